// Makes a WebP thumbnail of each image: mayfly run examples/thumbnails.ts -- <images> <output folder> [width]
// sharp has a native addon. On Lambda, Mayfly sends the build for the function's platform, so no layer is needed.
import { mkdir, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Context } from 'mayfly-rdd';
import sharp from 'sharp';

export default async function (sc: Context, [images, output, width = '128']: string[]): Promise<string[]> {
  if (!images || !output) throw new Error('Give the images, such as "s3://photos/*.jpg", and an output folder.');
  const thumbnails = await sc
    .binaryFiles(images)
    .mapAsync(async ([path, bytes]) => {
      const thumbnail = await sharp(bytes)
        .rotate()
        .resize({ width: Number(width) })
        .webp()
        .toBuffer();
      return { name: `${basename(path)}.webp`, thumbnail };
    })
    .collect();

  await mkdir(output, { recursive: true });
  for (const { name, thumbnail } of thumbnails) await writeFile(join(output, name), thumbnail);
  return thumbnails.map(({ name }) => name);
}
