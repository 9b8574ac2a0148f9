import { readFile } from 'node:fs/promises';
import { endianness } from 'node:os';

// What the host says, beside what FRR says. Where it cannot be read, the answer is "nothing known".

export interface TcpSocket {
  readonly port: number;
  readonly loopback: boolean;
  readonly listening: boolean;
}

const LISTEN = '0A';
const ESTABLISHED = '01';
/** 127/8, ::ffff:127/104 and ::1. */
const LOOPBACK = /^((0{20}ffff)?7f.{6}|0{31}1)$/;

/** The kernel prints an address as 32-bit words in the host's byte order. */
function isLoopback(words: string): boolean {
  const bytes = Buffer.from(words, 'hex');
  return LOOPBACK.test((endianness() === 'LE' ? bytes.swap32() : bytes).toString('hex'));
}

const textOf = (path: string): Promise<string> => readFile(path, 'utf8').catch(() => '');

export function parseTcpTable(text: string): TcpSocket[] {
  return [...text.matchAll(/^\s*\d+: ([\dA-F]+):([\dA-F]{4}) \S+ (\w\w) /gm)]
    .filter(([, , , state]) => state === LISTEN || state === ESTABLISHED)
    .map(([, address = '', port = '', state]) => ({
      port: parseInt(port, 16),
      loopback: isLoopback(address),
      listening: state === LISTEN,
    }));
}

/** The listening and established sockets of this network namespace, by their local end. */
export async function tcpSockets(): Promise<TcpSocket[]> {
  return (await Promise.all(['tcp', 'tcp6'].map((table) => textOf(`/proc/net/${table}`)))).flatMap(
    parseTcpTable,
  );
}

export async function commandLineOf(pid: string): Promise<string> {
  return (await textOf(`/proc/${pid}/cmdline`)).replaceAll('\0', ' ');
}

/** A daemon's options in the text of FRR's daemons file. A shell reads that, so the last assignment counts. */
export function optionsIn(daemonsFile: string, daemon: string): string | undefined {
  const assignments = daemonsFile.matchAll(new RegExp(`^[ \\t]*${daemon}_options=(["'])(.*?)\\1`, 'gm'));
  return [...assignments].at(-1)?.[2]?.trim();
}

/** The advice to start a daemon with one more option, as the whole line for FRR's daemons file. */
export async function addOption(daemon: string, option: string): Promise<string> {
  const current = optionsIn(await textOf('/etc/frr/daemons'), daemon) ?? '-A 127.0.0.1';
  if (` ${current} `.includes(` ${option} `))
    return `/etc/frr/daemons already has "${option}" for ${daemon}; restart FRR.`;
  return `In /etc/frr/daemons, set ${daemon}_options="${current} ${option}" and restart FRR.`;
}
