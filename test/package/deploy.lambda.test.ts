import { randomBytes } from 'node:crypto';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, it } from 'vitest';
import { temporaryFolder } from '../contexts.js';
import { copySources, emptyProject, INSTALL_FLAGS, installedPackage, lendPackages } from '../installed-package.js';
import { describeOnLocalStack } from '../localstack/suite.js';
import { runGuarded } from '../localstack/kill-with-parent.js';
import { expectJobToRun, inProject } from './sample-job.js';

const CDK = ['aws-cdk', 'aws-cdk-lib', 'constructs'];
const PATIENCE_MS = 600_000;

/** npm clones the repository, installs its development packages there, and builds. */
async function installedFromGit(): Promise<string> {
  const [repository, project] = [await emptyProject(), await emptyProject()];
  copySources(repository);
  const git = (...args: string[]) => runGuarded('git', 'git', args, { cwd: repository });
  await git('init');
  await git('add', '.');
  await git(
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.invalid',
    '-c',
    'commit.gpgsign=false',
    'commit',
    '-nm',
    'All',
  );
  await runGuarded('npm install', 'npm', ['install', ...INSTALL_FLAGS, `git+${pathToFileURL(repository)}`], {
    cwd: project,
  });
  return project;
}

/** Deploys a stack of its own, runs a job on it, and returns the stack's name and the variables that reach it. */
async function deployAndRun(project: string, region: string, flags: string[]) {
  lendPackages(project, CDK);
  const name = `t${randomBytes(4).toString('hex')}`;
  const env = { AWS_REGION: region, AWS_DEFAULT_REGION: region, MAYFLY_FUNCTION_NAME: name, HOME: temporaryFolder() };
  const deployed = await inProject(project, ['deploy', '--stack-name', name, ...flags], env);
  expect(deployed.code, deployed.stderr).toBe(0);
  expect(JSON.parse(deployed.stdout)).toMatchObject({ FunctionName: name });
  await expectJobToRun(project, ['--backend', 'lambda', '--concurrency', '1'], env);
  return { name, env };
}

describeOnLocalStack('the installed package', () => {
  let fromGit: Promise<string>;
  // It takes a core for a long while, and the other is free for the first test.
  beforeAll(() => void (fromGit = installedFromGit()).catch(() => {}));

  it('from the tarball bootstraps a region, deploys, runs a job and destroys', { timeout: PATIENCE_MS }, async () => {
    const project = await installedPackage();
    const { name, env } = await deployAndRun(project, 'eu-west-1', ['--yes', '--memory-size', '1024']);
    expect((await inProject(project, ['doctor'], env)).stdout).toContain(`${name}, 1,024 MB`);

    const destroyed = await inProject(project, ['destroy', '--stack-name', name, '--yes'], env);
    expect(destroyed.code, destroyed.stderr).toBe(0);
    expect((await inProject(project, ['doctor'], env)).stdout).toContain(`There is no Lambda function ${name}`);
  });

  it('from a git URL runs a job locally, deploys and runs it there', { timeout: PATIENCE_MS }, async () => {
    const project = await fromGit;
    await expectJobToRun(project, []);
    await deployAndRun(project, 'us-east-1', []);
  });
});
