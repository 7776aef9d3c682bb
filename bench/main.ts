/** `npm run bench -- [workload]...` runs the named workloads, or all. */
import { availableParallelism, cpus, totalmem } from 'node:os';
import { cloud } from './cloud.js';
import { cluster } from './cluster.js';
import { csv } from './csv.js';
import { endurance, latency } from './daemon.js';
import { WORK } from './data.js';
import { FEEDS } from './feeds.js';
import { hugeDocument, millionOrders, nothingNew, smallFiles, tenMillionOrders } from './loads.js';
import { parquet } from './parquet.js';

const WORKLOADS: Record<string, () => Promise<void>> = {
  orders: millionOrders,
  ...FEEDS,
  'small-files': smallFiles,
  'ten-times': tenMillionOrders,
  document: hugeDocument,
  'nothing-new': nothingNew,
  latency,
  endurance,
  cloud,
  cluster,
  csv,
  parquet,
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(WORKLOADS);
const unknown = names.find((name) => !WORKLOADS[name]);
if (unknown) throw new Error(`No workload is named ${unknown}. Choose from: ${Object.keys(WORKLOADS).join(', ')}`);

console.log(
  `${availableParallelism()} cores of ${cpus()[0]?.model}, ${(totalmem() / 2 ** 30).toFixed(0)} GB, Node ${process.version}; data in ${WORK}`,
);
for (const name of names) {
  console.log(`\n${name}`);
  await WORKLOADS[name]!();
}
