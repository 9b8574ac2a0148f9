import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFile, stat } from 'node:fs/promises';
import { messageOf } from '../frr/errors.js';
import type { HttpSettings } from '../policy/types.js';

const MAX_FILE_BYTES = 1024 * 1024;
const TOKEN = /^[\x21-\x7e]{16,1024}$/;

export interface Credentials {
  readonly tls?: { readonly cert: string; readonly key: string };
  readonly token?: string;
}

export async function readCredentials({ tls, tokenFile }: HttpSettings): Promise<Credentials> {
  return {
    tls: tls && (await readTls(tls.certFile, tls.keyFile)),
    token: tokenFile === undefined ? undefined : await readSetting('http.tokenFile', tokenFile, parseToken),
  };
}

async function readTls(certFile: string, keyFile: string): Promise<Credentials['tls']> {
  const [cert, certificate] = await readSetting(
    'http.tls.certFile',
    certFile,
    (text) => [text, parsePem('a PEM certificate', () => new X509Certificate(text))] as const,
  );
  const key = await readSetting('http.tls.keyFile', keyFile, (text) => {
    const privateKey = parsePem('a PEM private key without a passphrase', () => createPrivateKey(text));
    if (!certificate.checkPrivateKey(privateKey)) throw new Error(`it is not the key of ${certFile}`);
    return text;
  });
  return { cert, key };
}

function parsePem<T>(what: string, parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    throw new Error(`it does not hold ${what}`, { cause });
  }
}

function parseToken(text: string): string {
  const token = text.trim();
  if (TOKEN.test(token)) return token;
  throw new Error(
    'a token is 16 to 1024 printable ASCII characters without spaces; `openssl rand -hex 32` makes one',
  );
}

async function readSetting<T>(key: string, file: string, parse: (text: string) => T): Promise<T> {
  try {
    const stats = await stat(file);
    if (!stats.isFile() || stats.size > MAX_FILE_BYTES) throw new Error('it is not a file of at most 1 MiB');
    return parse(await readFile(file, 'utf8'));
  } catch (cause) {
    throw new Error(`Cannot use ${file} as ${key}: ${messageOf(cause)}`, { cause });
  }
}
