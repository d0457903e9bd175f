// The README's chart. It brings its own background, so it reads the same on a light or dark page.
/** @import { RowResult, Run } from '../harness/contract.js' */
import { figure, median } from './figures.mjs';

const MARGIN = 20;
const PANEL_WIDTH = 420;
const LABEL_WIDTH = 200;
const BAR_WIDTH = 165;
const TITLE_HEIGHT = 42;
const LINE_HEIGHT = 21;
const COLUMNS = 2;
const LEGEND = { ours: 'kfifo', best: "Node's best general way", other: 'others' };
const STYLE = `text { font: 13px system-ui, 'Segoe UI', Helvetica, Arial, sans-serif; fill: #1f2328 }
.title { font-size: 15px; font-weight: 600 } .note { font-size: 12px; fill: #59636e }
.label { text-anchor: end } .section { font-size: 17px; font-weight: 700 }
.ours { fill: #0969da } .best { fill: #d4760a } .other { fill: #9aa4af }`;

/** @type {(x: number, y: number, style: string, words: string) => string} */
const text = (x, y, style, words) =>
  `<text x="${x}" y="${y}" class="${style}">${words.replace(/[&<]/g, (c) => `&#${c.charCodeAt(0)};`)}</text>`;

/** @param {RowResult} row */
function drawPanel({ name, unit, better, entries }) {
  const bars = entries
    .filter(({ skipped, repeats }) => skipped === undefined && repeats === undefined)
    .map((entry) => ({ label: entry.name, role: entry.role, value: median(entry.samples) }));
  const longest = Math.max(...bars.map(({ value }) => value));
  const shapes = bars.flatMap(({ label, role = 'other', value }, i) => {
    const y = TITLE_HEIGHT + i * LINE_HEIGHT;
    const width = Math.max(1, Math.round((BAR_WIDTH * value) / longest));
    return [
      text(LABEL_WIDTH - 8, y + 12, 'label', label),
      `<rect x="${LABEL_WIDTH}" y="${y}" width="${width}" height="15" class="${role}"/>`,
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
  const charted = rows.some((row) => row.charted) ? rows.filter((row) => row.charted) : rows;
  const body = Object.entries(LEGEND).flatMap(([role, words], i) => {
    const x = MARGIN + [0, 80, 280][i];
    const swatch = `<rect x="${x}" y="${MARGIN}" width="15" height="15" class="${role}"/>`;
    return [swatch, text(x + 21, MARGIN + 12, 'value', words)];
  });
  let y = MARGIN + 30;
  for (const section of new Set(charted.map((row) => row.section))) {
    body.push(text(MARGIN, y + 16, 'section', section));
    y += 30;
    const panels = charted.filter((row) => row.section === section).map(drawPanel);
    while (panels.length > 0) {
      const band = panels.splice(0, COLUMNS);
      for (const [column, { shapes }] of band.entries()) {
        const x = MARGIN + column * PANEL_WIDTH;
        body.push(`<g transform="translate(${x} ${y})">`, ...shapes, '</g>');
      }
      y += Math.max(...band.map(({ height }) => height)) + MARGIN;
    }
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
