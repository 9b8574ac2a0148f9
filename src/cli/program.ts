import { Command, Option } from 'commander';
import { packageVersion } from '../serve/version.js';
import type { CheckOptions } from './commands/check.js';
import type { RunOptions } from './commands/run.js';
import { DEFAULT_CONFIG, type CommonOptions } from './options.js';

// Each command is imported when it is run, so that `check` does not wait for the HTTP server's libraries.

function define(parent: Command, usage: string, description: string, ...examples: string[]): Command {
  return parent
    .command(usage)
    .description(description)
    .option('-c, --config <file>', `the policy file (default: ${DEFAULT_CONFIG})`)
    .addHelpText(
      'after',
      `\nExample${examples.length > 1 ? 's' : ''}:\n${examples.map((line) => `  ${line}`).join('\n')}`,
    );
}

const json = (): Option => new Option('--json', 'print JSON');
const logLevel = (): Option =>
  new Option('--log-level <level>', 'debug also logs every line sent')
    .choices(['debug', 'info', 'warn', 'error'])
    .default('info');

export function createProgram(): Command {
  const program = new Command('asbrd')
    .description(
      'Keeps redistribution between OSPF and BGP on an FRR border router within RFC 1745 and RFC 1364.',
    )
    .version(packageVersion())
    .showHelpAfterError('(add --help for usage)')
    .exitOverride()
    .addHelpText(
      'after',
      '\nExample, from first look to enforcement:\n  asbrd check\n  asbrd init\n  asbrd plan\n  asbrd run    # with "mode: enforce" in the policy',
    );

  define(
    program,
    'run',
    'watch the router and, in enforce mode, keep its route-maps',
    'asbrd run --config ./asbrd.yaml',
  )
    .option('--record <file>', 'write what it sees to a new file, for "asbrd replay"')
    .addOption(logLevel())
    .action(async (options: RunOptions) => (await import('./commands/run.js')).run(options));

  define(
    program,
    'check',
    'audit once; exit 0 if clean, 1 with errors, 2 if it could not tell',
    'asbrd check',
    'asbrd check --strict --json',
  )
    .option('--strict', 'exit 1 for warnings too')
    .addOption(json())
    .action(async (options: CheckOptions) => (await import('./commands/check.js')).check(options));

  define(
    program,
    'plan',
    'show the lines that enforce mode would send, and the routes that would change',
    'asbrd plan --config ./new.yaml',
  )
    .addOption(json())
    .action(async (options: CommonOptions) => (await import('./commands/plan.js')).plan(options));

  define(
    program,
    'detach',
    'remove all that asbrd added, and restore the lines that it replaced',
    'systemctl stop asbrd && asbrd detach',
  )
    .addOption(json())
    .action(async (options: CommonOptions) => (await import('./commands/detach.js')).detach(options));

  return program;
}
