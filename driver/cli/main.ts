import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, CommanderError } from 'commander';
import { packageRoot } from '../../core/package-root.js';
import { addCommands } from './commands.js';
import { exit, EXIT, reportFailure } from './exit.js';

// The AWS SDK warns on Node 20 about releases later than the one that is installed.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

const { version } = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')) as { version: string };

const program = new Command('mayfly')
  .description("Spark's RDD API in TypeScript, on local processes or AWS Lambda.")
  .version(version)
  .showHelpAfterError('Add --help to see the usage, with examples.')
  .exitOverride();
addCommands(program);

program.parseAsync().then(
  () => exit(Number(process.exitCode ?? EXIT.ok)),
  (error: unknown) => exit(error instanceof CommanderError ? error.exitCode && EXIT.usage : reportFailure(error)),
);
