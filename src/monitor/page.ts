/** What every page has around it. None has a script: the server draws it, and the browser asks again. */
import { createHash } from 'node:crypto';
import { markup, Markup, type Content } from './markup.js';
import type { Reply } from './server.js';
import { STYLE } from './style.js';
import { time } from './text.js';

export const REFRESH_SECONDS = 10;

const POLICY = `style-src 'sha256-${createHash('sha256').update(STYLE).digest('base64')}'; img-src data:`;

/** A query and not a path, so that any name fits and the same relative links hold on every page. */
export function linkTo(pipeline: string): string {
  return `?${new URLSearchParams({ pipeline }).toString()}`;
}

export function page(title: string, content: Content, refreshes: boolean = true): Reply {
  const { source } = markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
${refreshes ? markup`<meta http-equiv="refresh" content="${REFRESH_SECONDS}">` : ''}
<link rel="icon" href="data:,">
<title>${title} · Landfall</title>
<style>${new Markup(STYLE)}</style>
<header>
  <h1>Landfall</h1><a href="./">All pipelines</a><a href="metrics">Metrics</a><a href="healthz">Health</a>
  <span class="soft">${time(Date.now())} · all times are UTC</span>
</header>
<main>${content}</main>
</html>`;
  return { type: 'text/html; charset=utf-8', policy: POLICY, body: source };
}
