// A preload. Each SIGUSR2 moves this process's wall clock: a year ahead, then a year behind.
const YEAR_MS = 365 * 86_400_000;
const realNow = Date.now;
let offset = 0;

process.on('SIGUSR2', () => (offset = offset > 0 ? -YEAR_MS : YEAR_MS));
Date.now = () => realNow() + offset;
globalThis.Date = new Proxy(Date, {
  construct: (RealDate, args) => new RealDate(...(args.length > 0 ? args : [Date.now()])),
});
