// Usage: node relay.mjs SOCKET PORT
// Runs in a namespace and joins a unix socket, which the host can reach, to a port on its loopback.
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';

const [path, port] = process.argv.slice(2);

createServer({ allowHalfOpen: true }, (outside) => {
  const inside = connect({ host: '127.0.0.1', port: Number(port), noDelay: true, allowHalfOpen: true });
  pipeline(outside, inside, outside, () => inside.destroy());
}).listen(path, () => console.log('ready'));
