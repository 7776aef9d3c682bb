import fs from 'node:fs';
import path from 'node:path';
import { chromium } from 'playwright-core';

/** Starts the browser that CHROMIUM names, or the one on PATH. It looks up no host. */
export function launchChromium() {
  const name = process.env.CHROMIUM ?? 'chromium';
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  const executablePath = folders.map((folder) => path.resolve(folder, name)).find((file) => fs.existsSync(file));
  if (!executablePath) throw new Error(`There is no ${name} on PATH. Install it, or set CHROMIUM to a browser's path.`);
  const args = [
    '--disable-gpu',
    '--disable-quic',
    '--no-first-run',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  ];
  return chromium.launch({ executablePath, args });
}
