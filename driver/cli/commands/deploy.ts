import { createInterface } from 'node:readline/promises';
import { MayflyError } from '../../../core/errors.js';
import { DEFAULT_FUNCTION_NAME } from '../../../core/protocol/scratch-layout.js';
import { awsAccount } from '../aws/aws-account.js';
import { Cdk } from '../aws/cdk.js';
import { EXIT, UsageError } from '../exit.js';

/** All but `yes` are settings of the stack, under the names that its app reads. */
export interface StackFlags {
  readonly yes?: boolean;
  readonly stackName?: string;
  readonly functionName?: string;
}

/** `mayfly deploy`. */
export async function deploy({ yes, ...settings }: StackFlags): Promise<void> {
  const cdk = new Cdk({ functionName: process.env.MAYFLY_FUNCTION_NAME || undefined, ...settings });
  const region = await checkedRegion();
  let outputs = await cdk.deploy();
  if (outputs === undefined) {
    const need = `CDK must first bootstrap ${region}: a stack with a bucket for code, and roles that can deploy anything.`;
    if (!yes) await confirm(need);
    await cdk.run(['bootstrap']);
    outputs = await cdk.deploy();
  }
  if (outputs === undefined)
    throw new MayflyError('SETUP', 'cdk deploy failed after bootstrapping. Its reason is above.');
  console.log(JSON.stringify(outputs, undefined, 2));
  const flag = outputs.FunctionName === DEFAULT_FUNCTION_NAME ? '' : ` --function-name ${outputs.FunctionName}`;
  console.error(`Deployed. Try:\n  mayfly doctor${flag}\n  mayfly run job.ts --backend lambda${flag}`);
}

/** `mayfly destroy`. */
export async function destroy({ yes, ...settings }: StackFlags): Promise<void> {
  const cdk = new Cdk(settings);
  const region = await checkedRegion();
  if (!yes)
    await confirm(`This removes the function and logs of the stack ${settings.stackName ?? 'Mayfly'} in ${region}.`);
  await cdk.run(['destroy', '--force']);
  console.error('Destroyed. The scratch bucket is kept, because checkpoints may be in it.');
}

/** With no region CDK would choose one, and jobs would not find what it deployed. */
async function checkedRegion(): Promise<string> {
  await awsAccount.accessKeyId();
  return awsAccount.region();
}

async function confirm(what: string): Promise<void> {
  if (!process.stdin.isTTY) throw new UsageError(`${what} Pass --yes to go ahead.`);
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  terminal.on('SIGINT', () => process.exit(EXIT.interrupted));
  const answer = await terminal.question(`${what} Go ahead? [y/N] `).catch(() => '');
  terminal.close();
  if (!/^y(es)?$/i.test(answer.trim())) throw new MayflyError('ABORTED', 'Cancelled. Nothing was changed.');
}
