#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { CommanderError } from 'commander';
import { messageOf } from '../frr/errors.js';
import { EXIT } from './exit.js';
import { printable } from './output.js';
import { createProgram } from './program.js';

// V8 would trade a router's memory for speed: 32 MB for young objects, and a heap four times what is live.
if (process.argv.includes('run'))
  setFlagsFromString('--semi-space-growth-factor=1 --heap-growing-percent=75');

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await createProgram().parseAsync();
} catch (error) {
  if (!(error instanceof CommanderError)) process.stderr.write(`asbrd: ${printable(messageOf(error))}\n`);
  // Exit code 1 is kept for findings, so a mistyped flag must not give it.
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? EXIT.clean : EXIT.couldNotTell;
}
