export type ByteChunks = AsyncIterable<Buffer> | Iterable<Buffer>;

/** Buffers a stream, so that a parser awaits only when the buffer runs out. It must be closed. */
export class ByteCursor {
  /** The unread bytes are those from `at` on. */
  buffer: Buffer = Buffer.alloc(0);
  at = 0;
  private base: number;
  private readonly chunks: AsyncIterator<Buffer> | Iterator<Buffer>;

  constructor(chunks: ByteChunks, position = 0) {
    this.chunks = Symbol.asyncIterator in chunks ? chunks[Symbol.asyncIterator]() : chunks[Symbol.iterator]();
    this.base = position;
  }

  get position(): number {
    return this.base + this.at;
  }

  get available(): number {
    return this.buffer.length - this.at;
  }

  /** Reads until `count` bytes are buffered. False if the stream ends first. */
  async fill(count: number): Promise<boolean> {
    if (this.available >= count) return true;
    const parts = this.available > 0 ? [this.buffer.subarray(this.at)] : [];
    let length = this.available;
    for (let next; length < count && !(next = await this.chunks.next()).done; length += next.value.length) {
      parts.push(next.value);
    }
    this.base += this.at;
    this.at = 0;
    this.buffer = parts.length === 1 ? parts[0] : Buffer.concat(parts);
    return length >= count;
  }

  /** Consumes the next `count` bytes, which must already be buffered. */
  take(count: number): Buffer {
    if (count < 0 || count > this.available) throw new RangeError('it ends too early');
    return this.buffer.subarray(this.at, (this.at += count));
  }

  /** Moves to where `pattern` next starts. False if it does not start before the position `limit`. */
  async seek(pattern: Buffer, limit: number): Promise<boolean> {
    while (this.position < limit && (await this.fill(pattern.length))) {
      const found = this.buffer.indexOf(pattern, this.at);
      this.at = found >= 0 ? found : this.buffer.length - pattern.length + 1;
      if (found >= 0) return this.position < limit;
    }
    return false;
  }

  /** Moves past padding. False if nothing else is left. */
  async skipNuls(): Promise<boolean> {
    while (await this.fill(1)) {
      while (this.buffer[this.at] === 0) this.at++;
      if (this.available > 0) return true;
    }
    return false;
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }
}
