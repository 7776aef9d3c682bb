import { homedir } from 'node:os';
import path from 'node:path';
import { parseCloudUrl, type StorageOptions } from '../cloud-location.js';
import { CLOUD_NAMES, storageOptions } from './options/storage.js';
import type { Location } from './pipeline-config.js';
import type { Section } from './section.js';

type Name = keyof typeof storageOptions;

const NEEDS: [Name, Name][] = [
  ['accessKeyId', 'secretAccessKey'],
  ['secretAccessKey', 'accessKeyId'],
  ['sessionToken', 'accessKeyId'],
  ['roleExternalId', 'roleArn'],
  ['roleSessionName', 'roleArn'],
  ['stsEndpoint', 'roleArn'],
  ['tenantId', 'clientId'],
  ['clientId', 'clientSecret'],
  ['clientSecret', 'tenantId'],
  ['clientEmail', 'privateKey'],
  ['privateKey', 'clientEmail'],
];
const RIVALS: Name[][] = [
  ['connectionString', 'accountKey', 'sasToken', 'clientSecret'],
  ['connectionString', 'endpoint'],
  ['connectionString', 'account'],
  ['keyFile', 'privateKey'],
  ['knownHosts', 'hostFingerprint'],
];

/** The place with its `storage:` block. No message shows a value, since most are secret. */
export function withStorage(url: string, block: Section<typeof storageOptions>, base: string): Location {
  const cloud = parseCloudUrl(url)?.cloud;
  const given = (Object.keys(storageOptions) as Name[]).filter((name) => block.isGiven(name));
  const misplaced = given.filter((name) => !cloud || !storageOptions[name].clouds.includes(cloud));
  for (const name of misplaced)
    block.problem(name, `does not apply to ${cloud ? CLOUD_NAMES[cloud] : 'a local path'}; remove it`);
  if (given.length === 0 || misplaced.length > 0) return { url };

  for (const [name, partner] of NEEDS)
    if (given.includes(name) && !given.includes(partner) && storageOptions[partner].clouds.includes(cloud!))
      block.problem(name, `needs ${partner} too`);
  for (const rivals of RIVALS) {
    const [first, second] = rivals.filter((name) => given.includes(name));
    if (first && second) block.problem(second, `cannot stand beside ${first}; remove one`);
  }
  const storage: StorageOptions = { ...block.values };
  if (storage.requesterPays && cloud === 'gcs' && !storage.projectId)
    block.problem('requesterPays', 'needs projectId too, the project that pays');
  if (storage.kmsKeyId && storage.serverSideEncryption === 'AES256')
    block.problem('kmsKeyId', 'has no effect under serverSideEncryption: AES256; remove one');
  if (storage.passphrase && !storage.keyFile && !storage.privateKey)
    block.problem('passphrase', 'needs keyFile or privateKey too');
  for (const name of ['keyFile', 'knownHosts'] as const)
    if (storage[name] !== undefined) storage[name] = path.resolve(base, storage[name].replace(/^~(?=\/)/, homedir));
  return { url, storage };
}
