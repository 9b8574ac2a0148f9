import type { Socket } from 'node:net';

const WINDOW_MS = 100;
const PROMPT_READS_PER_WINDOW = 50;
const SMALL_READ_BYTES = 16 * 1024;
const PAUSE_MS = 2;

/**
 * Waking for a read costs as much as decoding dozens of routes. So while a table trickles in, let the kernel
 * gather bytes for a moment between reads. A quiet stream is never delayed.
 */
export function batchWhenBusy(socket: Socket, now: () => number): void {
  let windowStart = -Infinity;
  let reads = 0;
  socket.on('data', (chunk: Buffer) => {
    const time = now();
    if (time - windowStart > WINDOW_MS) [windowStart, reads] = [time, 0];
    if (++reads <= PROMPT_READS_PER_WINDOW || chunk.length >= SMALL_READ_BYTES) return;
    socket.pause();
    setTimeout(() => socket.resume(), PAUSE_MS);
  });
}
