import { pino, type Logger } from 'pino';
import { printable, usesColour } from './output.js';

/** Readable on a terminal, JSON lines otherwise. */
export async function createLog(level: string): Promise<Logger> {
  if (!process.stdout.isTTY) {
    return pino({
      level,
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    });
  }
  const { default: pretty } = await import('pino-pretty');
  const messageFormat = (entry: Record<string, unknown>, key: string): string =>
    printable(String(entry[key]));
  return pino(
    { level, base: undefined },
    pretty({ colorize: usesColour(), singleLine: true, sync: true, messageFormat }),
  );
}
