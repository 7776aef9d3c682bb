import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { REPO } from '../support/site.js';

const DOCS = fs
  .readdirSync(path.join(REPO, 'docs'), { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.md'))
  .map((name) => path.join('docs', name))
  .sort();

const read = (page: string) => fs.readFileSync(path.join(REPO, page), 'utf8');
const withoutCodeBlocks = (markdown: string) => markdown.replace(/^ *(`{3,}).*?^ *\1$/gms, '');

/** The targets of links, images and link definitions, other than URLs. */
function relativeLinks(markdown: string): string[] {
  const prose = withoutCodeBlocks(markdown).replace(/(`+).+?\1/g, 'code');
  return [...prose.matchAll(/\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]: +(\S+)/gm)]
    .map((match) => (match[1] ?? match[2])!)
    .filter((target) => !/^[a-z][a-z0-9+.-]*:/i.test(target));
}

/** The anchors that GitHub gives to the headings. */
function anchors(markdown: string): string[] {
  const seen = new Map<string, number>();
  return [...withoutCodeBlocks(markdown).matchAll(/^#{1,6} +(.+)$/gm)].map(([, heading]) => {
    const slug = heading!
      .replace(/\[([^\]]*)\]\([^)]*\)/g, '$1')
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-');
    const earlier = seen.get(slug) ?? 0;
    seen.set(slug, earlier + 1);
    return earlier ? `${slug}-${earlier}` : slug;
  });
}

function resolves(page: string, link: string): boolean {
  const [file, anchor] = link.split('#').map(decodeURIComponent);
  const target = file ? path.join(path.dirname(page), file) : page;
  if (!fs.existsSync(path.join(REPO, target))) return false;
  return anchor === undefined || !target.endsWith('.md') || anchors(read(target)).includes(anchor);
}

test.each(['README.md', 'CONTRIBUTING.md', ...DOCS])('every link of %s resolves', (page) => {
  expect(relativeLinks(read(page)).filter((link) => !resolves(page, link))).toEqual([]);
});

test('the README lists every page', () => {
  const listed = relativeLinks(read('README.md').split(/^## Docs$/m)[1] ?? '');
  expect(DOCS.filter((page) => !listed.includes(page))).toEqual([]);
});

test('the check sees links and headings outside code, and tells good links from bad ones', () => {
  const markdown = [
    '# `run`, once',
    '[`a`](a.md#x) ![b](b.png) [c](https://example.com) `d[0](e)`',
    '```sh\n# comment [f](f.md)\n```',
    '## Run once',
    '[g]: g.md',
  ].join('\n');
  expect(relativeLinks(markdown)).toEqual(['a.md#x', 'b.png', 'g.md']);
  expect(anchors(markdown)).toEqual(['run-once', 'run-once-1']);
  const links = ['../README.md#docs', '../README.md#no-such-heading', 'no-such-page.md'];
  expect(links.map((link) => resolves('docs/tutorial.md', link))).toEqual([true, false, false]);
});
