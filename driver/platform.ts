/** What a Lambda function runs on. The system is always Linux with glibc. */
export interface Platform {
  readonly arch: 'arm64' | 'x64';
  /** The major version. */
  readonly node: number;
}
