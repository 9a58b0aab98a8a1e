// The content, the state of the controls, and what all blocks share.

function unpack(_key, value) {
  if (!value || !value.packed) return value;
  const text = atob(value.base64), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new window[`${value.packed}Array`](bytes.buffer);
}

const content = JSON.parse(document.getElementById('content').textContent, unpack);
const state = { time: Infinity, choices: { unit: 'kPa' } };
/** Each has an `element`, and an `update()` that brings it in line with the state. */
const views = [];

const INK = '#1c2430', SOFT = '#5d6878';
const FONT = { family: 'Inter, Helvetica, Arial, sans-serif', size: 12, color: INK };
// After Okabe and Ito, whose colours stay apart for colour-blind readers.
const PALETTE = ['#b3243c', '#0072b2', '#009e73', '#e69f00', '#8a5fbf', '#56b4e9', '#cc79a7', '#5d6878'];
const NAMED = { contraction: '#e69f00', ejection: '#b3243c', relaxation: '#009e73', filling: '#0072b2', faint: '#c5cbd4', ink: INK };
const scaleOf = colours => colours.map((colour, i) => [i / (colours.length - 1), colour]);
const DIVERGING = scaleOf(['#1f4e9c', '#5b9bd0', '#b9d7ea', '#f4f1ec', '#f7bf9f', '#dd6a50', '#9e1430']);
const RISING = scaleOf(['#fbe9d0', '#f6b26b', '#e3674a', '#b3243c', '#561238']);
const MMHG_PER_KPA = 7.50062;

/** Strings among the children become text nodes. */
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const SUBSCRIPT = /_\{(\w+)\}/g;
const withSubscripts = text => text.split(SUBSCRIPT).map((part, i) => (i % 2 ? make('sub', {}, part) : part));

/** Plotly reads some tags in its strings. */
function forPlotly(text) {
  const escaped = text.replace(/&/g, '&amp;').replace(/</g, '&lt;').replace(/>/g, '&gt;').replace(/\$/g, '&#36;');
  return escaped.replace(SUBSCRIPT, '<sub>$1</sub>');
}

function showNumber(value, digits = 3) {
  if (value === null || !Number.isFinite(value)) return '–';
  const size = Math.abs(value), isWhole = size >= 10 ** digits || Number.isInteger(value);
  const text = isWhole ? value.toFixed(0) : size < 1e-4 ? value.toExponential(0) : value.toPrecision(digits);
  return text.replaceAll('-', '−');
}

function extent(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}

/** The entries of the rising `times` on either side of the slider, and the share of the second. */
function bracket(times) {
  const next = times.findIndex(time => time >= state.time);
  if (next <= 0) return next ? [times.length - 1, times.length - 1, 0] : [0, 0, 0];
  return [next - 1, next, (state.time - times[next - 1]) / (times[next] - times[next - 1])];
}

/** The `width` values that a table with a row for each time has at the slider's. */
function rowNow(times, values, width, scale = 1) {
  const [a, b, share] = bracket(times), row = new Array(width);
  for (let i = 0; i < width; i++) row[i] = scale * ((1 - share) * values[a * width + i] + share * values[b * width + i]);
  return row;
}

/** A card with a title, a drawing, and a button that saves it as `figure()` describes it. */
function drawingCard(title, className, format, figure) {
  const drawing = make('div', { className: 'drawing' });
  const canvas = make('div', { className: 'canvas' }, drawing);
  const filename = title.replace(SUBSCRIPT, '$1').toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '-').replace(/^-|-$/g, '');
  const onclick = () => {
    const size = format === 'svg' ? { width: 520, height: 390 } : { width: 700, height: 600, scale: 3 };
    Plotly.downloadImage(figure(), { format, filename: filename || 'plot', ...size });
  };
  const save = make('button', { className: 'save', title: `Save as ${format.toUpperCase()}`, onclick }, format.toUpperCase());
  const top = make('div', { className: 'top' }, make('h3', {}, ...withSubscripts(title)), save);
  return { element: make('div', { className: `card ${className}` }, top, canvas), canvas, drawing };
}

const sizeOf = canvas => ({ width: canvas.clientWidth, height: canvas.clientHeight });
const CONFIG = { displayModeBar: false, showTips: false };
