import { expect, it } from 'vitest';
import { LARGE_GROUP_MARK } from '../../core/protocol/crash-markers.js';
import { readInvocation } from '../../driver/backends/lambda-response.js';

const REPORT = 'REPORT RequestId: 1\tDuration: 11.5 ms\tBilled Duration: 12 ms\tMemory Size: 1769 MB\n';

function failedWith(body: object, log = '') {
  const LogResult = Buffer.from(log + REPORT).toString('base64');
  return readInvocation({ FunctionError: 'Unhandled', Payload: Buffer.from(JSON.stringify(body)), LogResult } as never);
}

it.each([
  ['memory', { errorType: 'Runtime.OutOfMemory', errorMessage: 'Runtime exited with error: signal: killed' }, ''],
  ['memory', { errorType: 'Runtime.ExitError', errorMessage: 'Runtime exited with error: signal: killed' }, ''],
  ['memory', { errorType: 'Runtime.ExitError', errorMessage: 'signal: aborted' }, 'JavaScript heap out of memory\n'],
  ['timeout', { errorType: 'Sandbox.Timedout', errorMessage: '' }, ''],
  ['timeout', { errorMessage: 'Task timed out after 900.00 seconds' }, ''],
  ['exit', { errorType: 'Runtime.ExitError', errorMessage: 'Runtime exited with error: exit status 3' }, ''],
])('takes the cause to be %s for %j', (cause, body, log) => {
  expect(failedWith(body, log)).toMatchObject({ kind: 'crashed', cause, billedMs: 12 });
});

it("keeps what a crashed task printed, without Lambda's own lines", () => {
  expect(failedWith({}, 'START RequestId: 1\nlast words\nEND RequestId: 1\n')).toMatchObject({
    printed: 'last words\n',
  });
});

it('does not take a payload that is cut short for a reply', () => {
  expect(readInvocation({ Payload: Buffer.from('{"outcome":{"sta') } as never)).toMatchObject({ kind: 'crashed' });
});

it('finds the group that was last named before the function was killed', () => {
  const log = ["key 'a' holds over 1,000 values", "key 'b' holds over 2,000 values"]
    .map((group) => `${LARGE_GROUP_MARK}${group}\n`)
    .join('');
  expect(failedWith({ errorType: 'Runtime.OutOfMemory' }, log)).toMatchObject({
    cause: 'memory',
    largeGroup: "key 'b' holds over 2,000 values",
  });
});
