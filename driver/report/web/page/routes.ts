/** A job, one of its stages, or one of that stage's tasks. */
export interface Route {
  readonly job: number;
  readonly stage?: number;
  readonly partition?: number;
}

export function hrefOf({ job, stage, partition }: Route): string {
  return `#job/${job}${stage === undefined ? '' : `/stage/${stage}`}${partition === undefined ? '' : `/task/${partition}`}`;
}

export function routeOf(hash: string): Route | undefined {
  const match = /^#job\/(\d+)(?:\/stage\/(\d+)(?:\/task\/(\d+))?)?$/.exec(hash);
  if (match === null) return undefined;
  const [job, stage, partition] = match.slice(1).map((part) => (part === undefined ? undefined : Number(part)));
  return { job: job!, stage, partition };
}
