import { connect } from 'node:net';

const SILENCE_LIMIT_MS = 120_000;

/** Sends each request once the one before is answered, and gives the last reply. */
function converse(path: string, requests: string[], isComplete: (tail: string) => boolean): Promise<string> {
  return new Promise((resolve, reject) => {
    const [first = '', ...rest] = requests;
    const socket = connect(path).setEncoding('utf8');
    let chunks: string[] = [];
    socket.setTimeout(SILENCE_LIMIT_MS, () => socket.destroy(new Error(`${path} does not answer`)));
    socket.on('error', reject).on('close', () => reject(new Error(`${path} closed before it had answered`)));
    socket.on('data', (chunk: string) => {
      chunks.push(chunk);
      if (!isComplete(chunks.slice(-4).join(''))) return;
      const next = rest.shift();
      if (next === undefined) {
        resolve(chunks.join(''));
        socket.destroy();
      } else {
        chunks = [];
        socket.write(next);
      }
    });
    socket.write(first);
  });
}

/** Commands to one FRR daemon, and the answer to the last. Far cheaper than vtysh, which matters when polling. */
export async function askFrr(path: string, ...commands: string[]): Promise<string> {
  const requests = ['enable', ...commands].map((command) => `${command}\0`);
  const reply = await converse(path, requests, (tail) => tail.slice(-4, -1) === '\0\0\0');
  const text = reply.slice(0, -4);
  if (!reply.endsWith('\0')) throw new Error(`${path} refused "${commands.join('; ')}": ${text}`);
  return text;
}

/** One command to BIRD, answered as birdc would print it. */
export async function askBird(path: string, command: string): Promise<string> {
  // BIRD greets first. A code and a space mark the last line of a reply; 8xxx and 9xxx are errors.
  const reply = await converse(path, ['', `${command}\n`], (tail) => /(^|\n)\d{4} .*\n$/.test(tail));
  const text = reply.replace(/^(\d{4}[ -]| )/gm, '');
  const NETWORK_NOT_FOUND = /^8001 /m;
  if (NETWORK_NOT_FOUND.test(reply)) return '';
  if (/^[89]\d{3} /m.test(reply)) throw new Error(`${path} refused "${command}": ${text}`);
  return text;
}
