/** US dollars for one of each thing that is billed. */
export interface Prices {
  readonly gbSecond: number;
  readonly invocation: number;
  /** A GET or HEAD. */
  readonly s3Read: number;
  /** A PUT, POST or LIST. */
  readonly s3Write: number;
}

/** Those of us-east-1 for arm64, which is what the stack deploys. */
export const DEFAULT_PRICES: Prices = { gbSecond: 0.0000133334, invocation: 2e-7, s3Read: 4e-7, s3Write: 5e-6 };
