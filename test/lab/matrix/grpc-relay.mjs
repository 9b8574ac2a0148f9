// Usage: node grpc-relay.mjs FROM_PORT TO_PORT TEXT [REPLACEMENT]
// Replaces TEXT on its way to the daemon with as many other bytes. With no replacement, it holds back
// the request that has TEXT until a line comes on stdin. It prints a line at each stage.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const [from, to, text, replacement] = process.argv.slice(2);

createServer({ noDelay: true }, async (agent) => {
  const daemon = connect({ host: '127.0.0.1', port: Number(to), noDelay: true });
  daemon.on('error', () => agent.destroy()).pipe(agent);
  try {
    for await (const chunk of agent) {
      const bytes = chunk.toString('latin1');
      const held = replacement === undefined && bytes.includes(text);
      if (held) await Promise.all([console.log('held'), once(process.stdin, 'data')]);
      daemon.write(bytes.replaceAll(text, replacement ?? text), 'latin1', () => held && console.log('sent'));
    }
  } catch {
    // The agent was killed.
  }
  daemon.destroy();
}).listen(Number(from), '127.0.0.1', () => console.log('ready'));
