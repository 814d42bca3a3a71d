import { readFileSync } from 'node:fs';
import { deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { inflate } from '../../functions/formats/compression/inflate.js';
import { encodeZstd } from '../../functions/formats/compression/zstd-encoder.js';
import { read, readAtEverySplit, utf16, written } from './in-memory.js';

const TEXT = { kind: 'text' } as const;
const fixture = (name: string) => readFileSync(new URL(`../fixtures/formats/${name}`, import.meta.url));

describe('lines', () => {
  it.each(['\n', '\r\n', '\r'])('are the same at every split size when they end in %j', async (end) => {
    const lines = ['aa', 'bbb', '', 'cccccccccccc', 'd'];
    expect(await readAtEverySplit(lines.join(end), TEXT)).toEqual([lines]);
    expect(await readAtEverySplit(utf16(`\ufeff${lines.join(end)}${end}`), TEXT)).toEqual([lines]);
  });

  it('keep characters whole when the body comes a byte at a time', async () => {
    const lines = Array.from({ length: 400 }, (_, i) => '中é😀'.repeat(1 + (i % 5)));
    for (const splitBytes of [331, 997, 4099]) {
      expect(await read(lines.join('\n'), TEXT, { splitBytes, chunkBytes: 1 })).toEqual(lines);
    }
  });

  it('do not depend on the split size, whatever the encoding and the delimiter', async () => {
    const encodings = fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'shift_jis', 'gb18030');
    const delimiters = fc.constantFrom(undefined, '\n\n', 'aba', '|', '\r\n', '中');
    // In Shift JIS the second byte of ポ is a pipe, and in UTF-16 one byte of 上 is a line feed.
    const text = fc.string({ unit: fc.constantFrom(...'ab|\n\n\r中ポ上'), maxLength: 500, size: 'max' });
    const property = fc.asyncProperty(
      text,
      encodings,
      delimiters,
      fc.integer({ min: 5, max: 300 }),
      fc.integer({ min: 1, max: 9 }),
      async (content, encoding, delimiter, splitBytes, chunkBytes) => {
        const expected = content.split(delimiter ?? /\r\n|\r|\n/);
        if (expected.at(-1) === '') expected.pop();
        const format = { ...TEXT, encoding, delimiter };
        expect(await read(iconv.encode(content, encoding), format, { splitBytes, chunkBytes })).toEqual(expected);
      },
    );
    await fc.assert(property, { seed: 6, numRuns: 300 });
  });

  it('may be longer than a split and a piece', async () => {
    const lines = ['a', 'é'.repeat(400_000), 'b'];
    expect(await read(lines.join('\r\n'), TEXT, { splitBytes: 100_001 })).toEqual(lines);
  });

  it('are none in an empty file', async () => {
    expect([await read('', TEXT), await read('\ufeff', TEXT), await read('\n', TEXT)]).toEqual([[], [], ['']]);
  });

  it('are refused past the limit, without reading the rest', async () => {
    const endless = Buffer.concat(Array(600).fill(gzipSync(Buffer.alloc(8 << 20, 'x'))));
    await expect(read(endless, TEXT)).rejects.toThrow('input, line 1: The record is longer than the limit of 128 Mi');
  });
});

describe('encodings', () => {
  it('follow a byte-order mark, even against the option', async () => {
    const text = '\ufeffZoë\n€';
    for (const bytes of [Buffer.from(text), utf16(text), utf16(text, 'be'), iconv.encode(text, 'utf-32le')]) {
      expect(await readAtEverySplit(bytes, { ...TEXT, encoding: 'windows-1252' })).toEqual([['Zoë', '€']]);
    }
    expect(await read(gzipSync(utf16(text)), TEXT)).toEqual(['Zoë', '€']);
  });

  it('tell Windows-1252 from Latin-1', async () => {
    expect(await read(Buffer.of(0x80, 0x93, 0xe9), { ...TEXT, encoding: 'Windows-1252' })).toEqual(['€“é']);
  });

  it('name the line of bytes that do not fit, at any split size', async () => {
    const bytes = Buffer.from('one\ntwo\ncaf\xe9\nfour\n', 'latin1');
    for (const splitBytes of [1, 5, 99]) {
      await expect(read(bytes, TEXT, { splitBytes })).rejects.toThrow(
        /input, line 3: 'caf.' is not valid UTF-8.*windows-1252/,
      );
    }
  });

  it.each([
    ['a cut character', Buffer.from('ok 中').subarray(0, -1), undefined],
    ['an odd byte of UTF-16', utf16('\ufeffab').subarray(0, -1), undefined],
    ['a lone surrogate', utf16('\ufeffa\ud800b'), undefined],
    ['a byte that the code page lacks', Buffer.of(0x41, 0x81), 'windows-1252'],
    ['a cut character of Shift JIS', Buffer.of(0x41, 0x83), 'shift_jis'],
  ])('refuse %s', async (_, bytes, encoding) => {
    await expect(read(bytes, { ...TEXT, encoding })).rejects.toThrow(/line 1: .* is not valid/);
  });

  it('keep a real U+FFFD beside a damaged line', async () => {
    const bytes = Buffer.concat([Buffer.from('\ufffd\n'), Buffer.of(0xff, 10), Buffer.from('z')]);
    expect(await read(bytes, { ...TEXT, marksMalformed: true })).toEqual(['\ufffd', expect.any(Symbol), 'z']);
  });

  it('ask about UTF-16 that has no mark, and about names that they do not know', async () => {
    await expect(read(utf16('ab\ncd', 'be'), TEXT)).rejects.toThrow("Pass { encoding: 'utf-16be' }");
    expect(await read(utf16('ab\ncd', 'be'), { ...TEXT, encoding: 'utf-16' })).toEqual(['ab', 'cd']);
    for (const encoding of ['klingon', 'utf-7', 'hex']) {
      await expect(read('a', { ...TEXT, encoding })).rejects.toThrow(`cannot read the encoding '${encoding}'`);
    }
  });
});

describe('compressed text', () => {
  // The fixtures are `seq 1 3000`, packed by the zstd and bzip2 commands.
  const lines = Array.from({ length: 3000 }, (_, i) => String(i + 1));
  const plain = Buffer.from(`${lines.join('\n')}\n`);
  const packed = { gzip: gzipSync(plain), zstd: fixture('numbers.zst'), bzip2: fixture('numbers.bz2') };

  describe.each(Object.entries(packed))('in %s', (codec, bytes) => {
    it('is known by its content, and read once however the file is cut', async () => {
      expect(await read(bytes, TEXT, { splitBytes: 700 })).toEqual(lines);
    });

    it('may be several streams in a row', async () => {
      expect(await read(Buffer.concat([bytes, bytes]), TEXT)).toEqual([...lines, ...lines]);
    });

    it('is an error when cut short or changed', async () => {
      const changed = Buffer.from(bytes);
      changed[changed.length >> 1] ^= 4;
      for (const damaged of [changed, ...[1, 4, 9, bytes.length >> 1].map((cut) => bytes.subarray(0, -cut))]) {
        await expect(read(damaged, { ...TEXT, marksMalformed: true })).rejects.toThrow(
          `input is cut short, damaged or not ${codec}`,
        );
      }
    });
  });

  it('comes back from our zstd writer, over many blocks', async () => {
    const long = Array.from({ length: 150_000 }, (_, i) => Math.sin(i).toString());
    const bytes = await written(async function* () {
      yield* encodeZstd([Buffer.from(long.join('\n'))] as never);
    }, []);
    expect((await read(bytes, TEXT, { chunkBytes: 50_001 })).join()).toBe(long.join());
  });

  it("is read by Hadoop's extension where it has no signature", async () => {
    expect(await read(deflateSync(plain), TEXT, { name: 'part.deflate' })).toEqual(lines);
  });

  it.each([
    ['a.gz', packed.gzip, 9],
    ['a.bz2', packed.bzip2, 9],
    ['a.deflate', deflateSync(plain), 0],
  ])('loses nothing after the first stream of %s', async (name, stream, padding) => {
    const one = Buffer.concat([stream, Buffer.alloc(padding)]);
    expect(await read(Buffer.concat([one, one]), TEXT, { name })).toEqual([...lines, ...lines]);
    await expect(read(Buffer.concat([one, Buffer.from('more\n')]), TEXT, { name })).rejects.toThrow('damaged');
  });

  it('finds the end of each stream wherever its chunks end', async () => {
    for (const [codec, pack] of [
      ['gzip', gzipSync],
      ['deflate', deflateSync],
    ] as const) {
      const bytes = Buffer.concat([pack('a'), pack(''), Buffer.alloc(3), pack('b'), pack('c'), Buffer.alloc(2)]);
      for (let cut = 1; cut < bytes.length; cut++) {
        const chunks = [bytes.subarray(0, cut), bytes.subarray(cut)];
        expect(String(await written(() => inflate(chunks, codec), []))).toBe('abc');
      }
    }
  });

  it('may be compressed again', async () => {
    const twice = gzipSync(Buffer.concat([packed.gzip, packed.gzip]));
    expect(await read(twice, TEXT, { splitBytes: 700 })).toEqual([...lines, ...lines]);
    expect(await read(gzipSync(packed.zstd), TEXT)).toEqual(lines);
  });

  it.each(['a.gz', 'a.zst', 'a.bz2', 'a.deflate', 'a.snappy'])('has no records in an empty %s', async (name) => {
    for (const kind of ['text', 'csv', 'json'] as const) expect(await read('', { kind }, { name })).toEqual([]);
  });

  it('may be raw Snappy', async () => {
    const name = 'a.txt.snappy';
    for (const expected of [lines, ['a'], []]) {
      const bytes = snappyCompress(Buffer.from(expected.join('\n')));
      expect(await read(bytes, TEXT, { name })).toEqual(expected);
    }
    await expect(read(snappyCompress(plain).subarray(0, -9), TEXT, { name })).rejects.toThrow('cut short');
  });

  it('names a zstd window that is too large as the only cause', async () => {
    const frameWithWindowOf1Gb = Buffer.from('28b52ffd00a009000061', 'hex');
    await expect(read(frameWithWindowOf1Gb, TEXT)).rejects.toThrow(/^input cannot be read, because its zstd window/);
  });

  it("leaves out the metadata beside Athena's result", async () => {
    const name = 'q.csv.metadata';
    const metadata = '\n\x1b20260131_100000_00001_abcde"\x1f\n\x04hive"\x02id';
    for (const kind of ['text', 'csv'] as const) expect(await read(metadata, { kind }, { name })).toEqual([]);
    expect(await read('notes', TEXT, { name })).toEqual(['notes']);
  });

  it('is refused when it holds an archive or another format', async () => {
    const tar = Buffer.alloc(1024);
    tar.write('a.log');
    tar.write('ustar', 257);
    for (const bytes of [tar, gzipSync(tar)]) await expect(read(bytes, TEXT)).rejects.toThrow('is a tar archive');
    await expect(read(gzipSync(gzipSync(gzipSync(packed.gzip))), TEXT)).rejects.toThrow('is compressed over 3 times');
    await expect(read('ORC\n\x06\x12\x04\x08\x02P\0...ORC\x17', TEXT)).rejects.toThrow('is an ORC file');
    await expect(read('Obj\x01\x04', TEXT)).rejects.toThrow('is an Avro file');
    expect(await read('ORCID\x01x\n', TEXT)).toEqual(['ORCID\x01x']);
    await expect(read(gzipSync('PAR1\x15'), TEXT)).rejects.toThrow('Read it with parquetFile');
  });

  it('is refused when the name promises it and the content is something else', async () => {
    await expect(read('a', TEXT, { name: 'a.gz' })).rejects.toThrow('a.gz is cut short, damaged or not gzip');
    await expect(read('PK\x03\x04...', TEXT, { name: 'a.xlsx' })).rejects.toThrow('Excel workbook');
  });
});
