import { createRequire } from 'node:module';
import type { S3 } from '@aws-sdk/client-s3';
import type { Config } from '../../config/config.js';
import { ConfigError } from '../../config/errors.js';
import { fileSettings } from '../../config/settings/files.js';

export function createS3Client(config: Config): S3 {
  // The SDK's notice about later releases of itself and Node does not concern the release that we pin.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const sdk = createRequire(import.meta.url)('@aws-sdk/client-s3') as typeof import('@aws-sdk/client-s3');
  const endpoint = config.get(fileSettings.s3Endpoint);
  const scheme = config.get(fileSettings.s3Tls) ? 'https' : 'http';
  const timeout = config.get(fileSettings.timeout);
  const { AWS_REGION, AWS_DEFAULT_REGION } = process.env;
  return new sdk.S3({
    endpoint: endpoint ? (endpoint.includes('://') ? endpoint : `${scheme}://${endpoint}`) : undefined,
    region: config.get(fileSettings.s3Region) || AWS_REGION || AWS_DEFAULT_REGION || 'us-east-1',
    followRegionRedirects: true,
    forcePathStyle: config.get(fileSettings.s3PathStyle),
    maxAttempts: config.get(fileSettings.retries) + 1,
    requestHandler: { connectionTimeout: timeout, socketTimeout: timeout },
    // Many servers other than Amazon's refuse the SDK's default checksums. Uploads carry an MD5 instead.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    ...identityOf(config),
  });
}

function identityOf(config: Config): object {
  if (config.get(fileSettings.s3Credentials)?.endsWith('AnonymousAWSCredentialsProvider')) {
    return {
      credentials: { accessKeyId: '', secretAccessKey: '' },
      signer: { sign: async (request: object) => request },
    };
  }
  const accessKeyId = config.get(fileSettings.s3AccessKey);
  const secretAccessKey = config.get(fileSettings.s3SecretKey);
  if (!accessKeyId !== !secretAccessKey) {
    throw new ConfigError(`Set both ${fileSettings.s3AccessKey.key} and ${fileSettings.s3SecretKey.key}, or neither.`);
  }
  const sessionToken = config.get(fileSettings.s3SessionToken);
  return accessKeyId ? { credentials: { accessKeyId, secretAccessKey, sessionToken } } : {};
}
