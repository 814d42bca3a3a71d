/** A job, one of its stages, or one of that stage's tasks. */
export interface Place {
  readonly job: number;
  readonly stage?: number;
  readonly partition?: number;
}

export function hrefOf({ job, stage, partition }: Place): string {
  return `#job/${job}${stage === undefined ? '' : `/stage/${stage}`}${partition === undefined ? '' : `/task/${partition}`}`;
}

export function placeOf(hash: string): Place | undefined {
  const match = /^#job\/(\d+)(?:\/stage\/(\d+)(?:\/task\/(\d+))?)?$/.exec(hash);
  if (match === null) return undefined;
  const [job, stage, partition] = match.slice(1).map((part) => (part === undefined ? undefined : Number(part)));
  return { job: job!, stage, partition };
}
