// The README's chart. It brings its own background, so it reads the same on a light or dark page.
/** @import { RowResult, Run } from '../contract.js' */
import { figure, median } from './figures.mjs';

const PANELS = [
  /^64 B$/,
  /^64 B between processes$/,
  /^1 KiB$/,
  /text lines/i,
  /JSON/,
  /round trip/i,
];
const MARGIN = 20;
const PANEL_WIDTH = 420;
const LABEL_WIDTH = 178;
const BAR_WIDTH = 180;
const TITLE_HEIGHT = 42;
const LINE_HEIGHT = 21;
const COLUMNS = 2;
const STYLE = `text { font: 13px system-ui, 'Segoe UI', Helvetica, Arial, sans-serif; fill: #1f2328 }
.title { font-size: 15px; font-weight: 600 } .note { font-size: 12px; fill: #59636e }
.label { text-anchor: end } .kfifo { fill: #0969da } .pure { fill: #80b8f5 } .peer { fill: #9aa4af }`;

/** @type {(x: number, y: number, style: string, words: string) => string} */
const text = (x, y, style, words) =>
  `<text x="${x}" y="${y}" class="${style}">${words.replace(/[&<]/g, (c) => `&#${c.charCodeAt(0)};`)}</text>`;

/** @param {string} name */
function barStyle(name) {
  if (name.startsWith('kfifo/pure')) return 'pure';
  return name.startsWith('kfifo') ? 'kfifo' : 'peer';
}

/** @param {RowResult} row */
function drawPanel({ name, unit, better, entries }) {
  const bars = entries
    .filter(({ skipped }) => skipped === undefined)
    .map((entry) => ({ label: entry.name, value: median(entry.samples) }))
    .sort((a, b) => (better === 'higher' ? b.value - a.value : a.value - b.value));
  const longest = Math.max(...bars.map(({ value }) => value));
  const shapes = bars.flatMap(({ label, value }, i) => {
    const y = TITLE_HEIGHT + i * LINE_HEIGHT;
    const width = Math.max(1, Math.round((BAR_WIDTH * value) / longest));
    return [
      text(LABEL_WIDTH - 8, y + 12, 'label', label),
      `<rect x="${LABEL_WIDTH}" y="${y}" width="${width}" height="15" class="${barStyle(label)}"/>`,
      text(LABEL_WIDTH + width + 6, y + 12, 'value', figure(value)),
    ];
  });
  const heading = [text(0, 14, 'title', name), text(0, 31, 'note', `${unit}; ${better} is better`)];
  return { shapes: [...heading, ...shapes], height: TITLE_HEIGHT + bars.length * LINE_HEIGHT };
}

/**
 * @param {Run} run
 * @returns {string} SVG
 */
export function drawChart({ node, machine, rounds, rows }) {
  const featured = PANELS.flatMap((pattern) => rows.find(({ name }) => pattern.test(name)) ?? []);
  const panels = (featured.length > 0 ? featured : rows).map(drawPanel);
  const body = [];
  let y = MARGIN;
  for (let first = 0; first < panels.length; first += COLUMNS) {
    const band = panels.slice(first, first + COLUMNS);
    for (const [column, { shapes }] of band.entries()) {
      body.push(
        `<g transform="translate(${MARGIN + column * PANEL_WIDTH} ${y})">`,
        ...shapes,
        '</g>',
      );
    }
    y += Math.max(...band.map(({ height }) => height)) + MARGIN;
  }
  const width = 2 * MARGIN + COLUMNS * PANEL_WIDTH;
  const height = y + MARGIN + 6;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">`,
    '<title>kfifo beside other ways to move messages in Node.js</title>',
    `<style>${STYLE}</style>`,
    `<rect x="0.5" y="0.5" width="${width - 1}" height="${height - 1}" rx="8" fill="#fff" stroke="#d1d9e0"/>`,
    ...body,
    text(MARGIN, y + 8, 'note', `Median of ${rounds}. Node ${node}, ${machine}.`),
    '</svg>\n',
  ].join('\n');
}
