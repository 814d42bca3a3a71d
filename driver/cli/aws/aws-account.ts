import { LambdaClient } from '@aws-sdk/client-lambda';
import { explainAwsSetup } from '../../../core/aws-errors.js';

/**
 * The region and access key from the SDK's default provider chain. Each rejects with an error that says what to set.
 */
export const awsAccount = {
  region: (): Promise<string> => resolve((client) => client.config.region()),
  accessKeyId: (): Promise<string> => resolve(async (client) => (await client.config.credentials()).accessKeyId),
};

/** Calls `use` with a Lambda client meant for a few small requests, and then destroys the client. */
export async function withLambdaClient<T>(use: (client: LambdaClient) => Promise<T>): Promise<T> {
  const client = new LambdaClient({ requestHandler: { requestTimeout: 10_000, throwOnRequestTimeout: true } });
  return use(client).finally(() => client.destroy());
}

function resolve(read: (client: LambdaClient) => Promise<string>): Promise<string> {
  return withLambdaClient(read).catch((error: unknown) => {
    throw explainAwsSetup(error) ?? error;
  });
}
