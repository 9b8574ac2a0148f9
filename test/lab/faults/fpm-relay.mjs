// Usage: node fpm-relay.mjs FROM_PORT TO_PORT drop-deletes|cut-dump
// Passes zebra's FPM frames on, badly, and prints a line for each fault.
import { Buffer } from 'node:buffer';
import { connect, createServer } from 'node:net';

const [from, to, fault] = process.argv.slice(2);
const RTM_DELROUTE = 25;
const CUT_AFTER_BYTES = 301;

createServer((zebra) => {
  const agent = connect(Number(to), '127.0.0.1');
  let pending = Buffer.alloc(0);
  zebra.on('data', (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    if (fault === 'cut-dump') {
      if (pending.length < CUT_AFTER_BYTES || agent.writableEnded) return;
      agent.end(pending.subarray(0, CUT_AFTER_BYTES));
      return console.log('cut');
    }
    while (pending.length >= 4 && pending.length >= pending.readUInt16BE(2)) {
      const frame = pending.subarray(0, pending.readUInt16BE(2));
      pending = pending.subarray(frame.length);
      // An update is a delete and an add in one frame.
      const isDelete = frame.readUInt16LE(8) === RTM_DELROUTE && frame.readUInt32LE(4) + 4 >= frame.length;
      if (isDelete) console.log('dropped');
      else agent.write(frame);
    }
  });
  zebra.on('error', () => undefined).on('close', () => agent.destroy());
  agent.on('error', () => undefined).on('close', () => zebra.destroy());
}).listen(Number(from), '127.0.0.1');
