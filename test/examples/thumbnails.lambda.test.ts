import { join } from 'node:path';
import { PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import sharp from 'sharp';
import { expect, it } from 'vitest';
import { distPath, packageRoot } from '../../core/package-root.js';
import { project } from '../closure/project.js';
import { runNode } from '../closure/run-node.js';
import { describeOnLocalStack } from '../localstack/suite.js';

describeOnLocalStack('the thumbnails example', (stack) => {
  it('runs sharp on Lambda with no layer', { timeout: 120_000 }, async () => {
    for (const background of ['red', 'blue']) {
      const image = sharp({ create: { width: 400, height: 200, channels: 3, background } });
      const object = { Bucket: stack.dataBucket, Key: `photos/${background}.png`, Body: await image.png().toBuffer() };
      await new S3Client().send(new PutObjectCommand(object));
    }
    const cwd = project({});
    const run = [distPath('driver', 'cli', 'main.js'), 'run', join(packageRoot, 'examples/thumbnails.ts')];
    const lambda = ['--backend', 'lambda', '--function-name', stack.functionName];
    const args = ['--', `s3://${stack.dataBucket}/photos`, 'out', '40'];
    const { code, stdout, stderr } = await runNode([...run, ...lambda, ...args], { cwd });
    expect(code, stderr).toBe(0);
    expect(JSON.parse(stdout)).toEqual(['blue.png.webp', 'red.png.webp']);
    const red = sharp(join(cwd, 'out/red.png.webp'));
    expect(await red.metadata()).toMatchObject({ format: 'webp', width: 40, height: 20 });
    expect((await red.stats()).dominant.r).toBeGreaterThan(200);
  });
});
