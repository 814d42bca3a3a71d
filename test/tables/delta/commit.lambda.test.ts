import { randomUUID } from 'node:crypto';
import { expect, it, onTestFinished } from 'vitest';
import { AnyStore } from '../../../core/store/any-store.js';
import { throughProxy } from '../../faults/proxy.js';
import { describeOnLocalStack } from '../../localstack/suite.js';
import { namesIn, save, SCHEMA, written } from './logs.js';

describeOnLocalStack('a conditional write in S3', (stack) => {
  const proxy = throughProxy(stack);
  const newPath = (): string => `s3://${stack.scratchBucket}/tables/${randomUUID()}`;
  const newStore = (): AnyStore => {
    const store = new AnyStore();
    onTestFinished(() => store.close());
    return store;
  };

  it('knows its own first try from the write of another, when a response is lost', async () => {
    const [store, path] = [newStore(), newPath()];
    const putLosingResponse = (text: string): Promise<boolean> => {
      let puts = 0;
      proxy.spoil = ({ method }) => (method === 'PUT' && puts++ === 0 ? { kind: 'reset' } : undefined);
      return store.putIfAbsent(path, Buffer.from(text));
    };
    expect(await putLosingResponse('first')).toBe(true);
    expect(await putLosingResponse('second')).toBe(false);
    expect(String(await store.get(path))).toBe('first');
  });

  it('lets concurrent appends all land, and the listing start at their checkpoint', async () => {
    const [store, table] = [newStore(), newPath()];
    const names = [...'abcdefghijkl'];
    await Promise.all(names.map((name) => save(table, 'append', [written(name)], SCHEMA, store)));
    proxy.requests = [];
    expect(await namesIn(table, undefined, store)).toEqual(names);
    expect(proxy.requests).toHaveLength(4);
    expect(proxy.requests[1].path).toMatch(/start-after=[^&]*00010(&|$)/);
  });
});
