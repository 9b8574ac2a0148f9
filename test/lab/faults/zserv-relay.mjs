// Usage: node zserv-relay.mjs FROM_SOCKET TO_SOCKET
// Passes bgpd's messages on to zebra. After "hold" on stdin it stops behind the next one that unsubscribes
// from a protocol's routes, until "release": the instant between that and the new subscription, drawn out.
import { Buffer } from 'node:buffer';
import { chmodSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { createInterface } from 'node:readline';

const [from, to] = process.argv.slice(2);
/** The header, a family, a protocol and an instance. The commands' numbers differ between versions. */
const SUBSCRIPTION_BYTES = 14;

let armed = false;
let release = () => undefined;

createServer((bgpd) => {
  const zebra = connect(to);
  let pending = Buffer.alloc(0);
  let held = false;
  const pass = () => {
    while (!held && pending.length >= 2 && pending.length >= pending.readUInt16BE()) {
      const message = pending.subarray(0, pending.readUInt16BE());
      pending = pending.subarray(message.length);
      zebra.write(message);
      if (!armed || message.length !== SUBSCRIPTION_BYTES) continue;
      [armed, held] = [false, true];
      release = () => ((held = false), pass());
      console.log('held');
    }
  };
  bgpd.on('data', (chunk) => ((pending = Buffer.concat([pending, chunk])), pass()));
  zebra.pipe(bgpd);
  bgpd.on('error', () => undefined).on('close', () => zebra.destroy());
  zebra.on('error', () => undefined).on('close', () => bgpd.destroy());
}).listen(from, () => (chmodSync(from, 0o777), console.log('listening')));

createInterface(process.stdin).on('line', (line) => {
  if (line === 'release') return release();
  armed = true;
  console.log('armed');
});
