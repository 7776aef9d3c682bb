export const STYLE = `
:root { color-scheme: light dark; --page: #f4f6f8; --card: #fff; --ink: #1b2430; --soft: #5d6978; --rule: #e1e6ec;
  --accent: #0f7b8a; --good: #17753f; --warn: #9a5b00; --bad: #b3261e; }
@media (prefers-color-scheme: dark) {
  :root { --page: #11161c; --card: #1a212a; --ink: #e6ebf1; --soft: #9aa7b6; --rule: #2c3643;
    --accent: #4cc3d4; --good: #62cf8f; --warn: #f0b457; --bad: #ff8f87; }
}
* { box-sizing: border-box; }
body { max-width: 1120px; margin: 0 auto; padding: 20px; background: var(--page); color: var(--ink);
  font: 14px/1.45 system-ui, sans-serif; }
h1, h2, h3, p, dl, dd, figure { margin: 0; }
h1 { font-size: 16px; color: var(--accent); }
h2 { font-size: 24px; overflow-wrap: anywhere; }
h3 { font-size: 14px; }
a { color: var(--accent); }
code { font: 12.5px ui-monospace, monospace; }
header, figcaption { display: flex; flex-wrap: wrap; align-items: baseline; gap: 4px 14px; }
body > header > :last-child, .aside, figcaption > :last-child { margin-left: auto; }
main { display: grid; grid-template-columns: minmax(0, 1fr); gap: 12px; margin: 18px 0 36px; }
dl, .charts { display: grid; gap: 12px; grid-template-columns: repeat(auto-fit, minmax(135px, 1fr)); }
.charts { grid-template-columns: repeat(auto-fill, minmax(min(380px, 100%), 1fr)); }
dl > div, figure, section, .problem { padding: 12px 16px; background: var(--card); border: 1px solid var(--rule);
  border-radius: 8px; }
main > header { gap: 6px 8px; }
h2 { margin-right: 6px; }
p { overflow-wrap: anywhere; }
dd { font-size: 22px; font-weight: 600; }
dt, th, small, figcaption span, .soft { color: var(--soft); font-size: 12.5px; font-weight: 400; }
small { display: block; }
.state { padding: 1px 10px; border: 1px solid; border-radius: 99px; font-weight: 600; align-self: center;
  font-size: 12.5px; white-space: nowrap; }
.zero { color: var(--soft); }
.good { color: var(--good); }
.warn { color: var(--warn); }
.bad { color: var(--bad); }
.problem { border-color: currentColor; white-space: pre-wrap; }
svg { display: block; width: 100%; margin-top: 6px; }
svg text { fill: var(--soft); font-size: 11px; }
.grid { stroke: var(--rule); }
.area { fill: var(--accent); opacity: .16; }
.line { fill: none; stroke: var(--accent); stroke-width: 1.5; stroke-linejoin: round; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 5px 18px 5px 0; text-align: left; vertical-align: baseline; overflow-wrap: anywhere; }
time { white-space: nowrap; }
.list { table-layout: fixed; }
.list tbody tr, .overview tbody, details { border-top: 1px solid var(--rule); }
col.medium { width: 170px; }
col.narrow { width: 110px; }
summary { padding: 5px 0; color: var(--accent); cursor: pointer; }
.overview tbody th { width: 24%; font-size: 14px; font-weight: 600; }
.overview a:not(:hover) { text-decoration: none; }
.overview thead th { overflow-wrap: normal; vertical-align: bottom; }
.figure { padding: 5px 0 5px 14px; text-align: right; font-variant-numeric: tabular-nums; }
td.figure { white-space: nowrap; }
.why { white-space: pre-line; padding-top: 0; font-size: 12.5px; }
@media (max-width: 480px) { svg text { font-size: 16px; } }
@media (max-width: 780px) {
  body { padding: 12px; }
  thead, colgroup, .absent { display: none !important; }
  table, tbody { display: block; }
  tr { display: flex; flex-wrap: wrap; align-items: baseline; gap: 2px 14px; padding: 6px 0; }
  th, td, .figure { padding: 0; }
  td[data-label]::before { content: attr(data-label) ": "; color: var(--soft); font-size: 12.5px; }
  .list td:first-child { width: 100%; font-weight: 600; }
  .list td:first-child::before { content: none; }
  .overview tbody:first-of-type { border-top: 0; }
  .overview tbody th { width: calc(100% - 130px); }
  .overview th + td { width: 116px; text-align: right; }
  .overview tr + tr { padding-top: 0; }
  .figure:has(.zero):not(:nth-child(3)) { display: none; }
}
`;
