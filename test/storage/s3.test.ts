import { afterAll, beforeAll, describe } from 'vitest';
import { openStore } from '../../src/storage/open-store.js';
import { startS3 } from '../support/s3.js';
import { storeContract } from './store-contract.js';

let s3;
beforeAll(async () => void (s3 = await startS3()));
afterAll(() => s3.stop());

describe('contract', () =>
  storeContract(async () => openStore({ url: `s3://${await s3.newBucket()}/in/a b`, storage: s3.storage })));
