/** Objects that the driver can make again are missing or damaged. */
export class LostInput extends Error {
  readonly paths: readonly string[];

  constructor(paths: readonly string[]) {
    super(`${paths[0]} is missing or damaged`);
    this.paths = paths;
  }
}
