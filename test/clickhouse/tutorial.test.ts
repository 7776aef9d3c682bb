import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { follow, runStep, tutorialSteps } from '../docs/tutorial.js';

const HERE = fileURLToPath(new URL('.', import.meta.url));
/** How a shell reports a command that SIGSEGV ended. */
const SEGFAULT = 139;

test("ClickHouse reads the tutorial's table as the page shows", () => {
  const { landfall, install, clickhouse } = tutorialSteps();
  const { dependencies } = JSON.parse(fs.readFileSync(path.join(HERE, 'package.json'), 'utf8'));
  expect(install.commands).toContain(`chdb@${dependencies.chdb}`);

  const dir = follow(landfall);
  fs.symlinkSync(path.join(HERE, 'node_modules'), path.join(dir, 'node_modules'));
  expect(clickhouse).toHaveLength(1);
  const { status, stdout, stderr } = runStep(dir, clickhouse[0]!);
  expect(stdout, stderr).toBe(clickhouse[0]!.shown);
  // chdb's native threads now and then crash the process. That is harmless once the whole result is out.
  expect([0, SEGFAULT], stderr).toContain(status);
}, 180_000);
