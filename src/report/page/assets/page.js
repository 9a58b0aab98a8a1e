// Lays the page out, and ties its controls to its views.

let isStale = false, isDrawing = false;

/** Updates the views near the window. The others wait until they are scrolled to. */
async function refresh() {
  isStale = true;
  if (isDrawing) return;
  isDrawing = true;
  document.body.ariaBusy = 'true';
  try {
    while (isStale) {
      await new Promise(requestAnimationFrame);
      isStale = false;
      for (const { element, when } of views) {
        element.hidden = Object.entries(when ?? {}).some(([key, option]) => state.choices[key] !== option);
      }
      for (const { element, update } of views) {
        const { top, bottom } = element.getBoundingClientRect();
        if (!element.hidden && bottom > -100 && top < innerHeight + 100) await update?.();
      }
    }
  } finally {
    isDrawing = false;
    document.body.ariaBusy = 'false';
  }
}

function choiceView({ key, label, options }) {
  state.choices[key] ??= options[0];
  const choose = option => () => {
    state.choices[key] = option;
    refresh();
  };
  const buttons = options.map(option => make('button', { onclick: choose(option) }, option));
  const update = () => buttons.forEach((button, i) => (button.ariaPressed = String(state.choices[key] === options[i])));
  return { element: make('div', { className: 'choice' }, make('span', {}, label), ...buttons), update };
}

/** Draws now, and returns an update that draws again only in another unit. */
function whenUnitChanges(draw) {
  let unit = null;
  const update = () => {
    if (unit !== state.choices.unit) draw();
    unit = state.choices.unit;
  };
  update();
  return update;
}

function figureCard({ label, value, unit, normal }) {
  const scale = unitScale(`${label} (${unit})`);
  const number = make('div', { className: 'value' }, showNumber(value === null ? NaN : value * scale), make('small', {}, scale === 1 ? unit : 'mmHg'));
  const card = make('div', { className: 'figure' }, make('div', { className: 'label' }, label), number);
  if (!normal) return card;
  const [low, high] = normal.range, share = (value - low) / (high - low), mark = make('i');
  mark.style.left = `${Math.min(98, Math.max(2, 25 + 50 * share))}%`;
  const range = normal.range.map(end => String(Number((end * scale).toPrecision(3))).replace('-', '−')).join(' to ');
  card.append(
    make('div', { className: `gauge ${share >= 0 && share <= 1 ? 'within' : ''}` }, mark),
    make('div', { className: 'normal' }, `Normal ${range}`, make('br'), normal.source));
  return card;
}

function figuresView({ title, figures }) {
  const cards = make('div', { className: 'figures' });
  const update = whenUnitChanges(() => cards.replaceChildren(...figures.map(figureCard)));
  return { element: make('div', {}, title && make('h3', {}, title), cards), update };
}

function gridView({ title, head, rows }) {
  const row = (tag, cells) => make('tr', {}, ...cells.map(cell => make(tag, {}, cell)));
  const inUnit = ([label, ...cells]) => {
    const scale = unitScale(label), convert = text => text.replace(/[\d.]+(?![\d.]*e)/g, number => showNumber(scale * number));
    return scale === 1 ? [label, ...cells] : [label.replace(/kPa\)$/, 'mmHg)'), ...cells.map(convert)];
  };
  const table = make('table');
  const update = whenUnitChanges(() => table.replaceChildren(head.some(Boolean) ? row('th', head) : '', ...rows.map(cells => row('td', inUnit(cells)))));
  const className = `card ${head.length > 3 ? 'full' : ''}`;
  return { element: make('div', { className }, make('h3', {}, title), make('div', { className: 'scroll' }, table)), update };
}

const VIEWS = {
  text: ({ text }) => ({ element: make('p', {}, ...withSubscripts(text)) }),
  warning: ({ text }) => ({ element: make('p', { className: 'warning', role: 'alert' }, text) }),
  listing: ({ title, text }) => ({ element: make('details', {}, make('summary', {}, title), make('pre', {}, text)) }),
  choice: choiceView, figures: figuresView, grid: gridView, plot: plotView, bullseye: bullseyeView, heart: heartView,
};

/** Gives the cards that show together widths that fill their rows of twelve columns. */
function fillRows(cards) {
  const isLarge = cards[0].classList.contains('large');
  const inFours = cards.length === 4 && cards[0].classList.contains('bullseye');
  const across = inFours ? 4 : (isLarge && cards.length !== 3) || cards.length === 4 ? 2 : 3;
  for (const [property, most] of [['--span', across], ['--medium-span', 2]]) {
    const whole = cards.length - (cards.length % most);
    cards.forEach((card, i) => card.style.setProperty(property, 12 / (i < whole ? most : cards.length % most)));
  }
}

function sectionOf({ title, blocks }, index) {
  const grid = make('div', { className: 'blocks' }), runs = [];
  let lastKey = null;
  for (const block of blocks) {
    const view = { ...VIEWS[block.kind](block), when: block.when }, { classList } = view.element;
    views.push(view);
    if (block.kind === 'choice' && !grid.lastChild?.classList.contains('choices')) grid.append(make('div', { className: 'choices' }));
    (block.kind === 'choice' ? grid.lastChild : grid).append(view.element);
    const key = JSON.stringify([block.when, classList.contains('large'), classList.contains('full') ? views.length : 0, block.kind === 'bullseye']);
    if (classList.contains('card')) key === lastKey ? runs.at(-1).push(view.element) : runs.push([view.element]);
    lastKey = classList.contains('card') ? key : null;
  }
  runs.forEach(fillRows);
  return make('section', { id: `section-${index}` }, title && make('h2', {}, title), grid);
}

function timeControls({ times, captions, start }) {
  const SECONDS_TO_PLAY = 3;
  const slider = make('input', { type: 'range', id: 'time', min: 0, max: times.length - 1, ariaLabel: 'Time' });
  const caption = make('output'), play = make('button', { className: 'play' }, 'Play');
  function moveTo(index) {
    slider.value = index;
    caption.textContent = captions[index];
    state.time = times[index];
    state.moment = captions[index].split(' · ')[0];
    refresh();
  }
  let playing = null;
  function stop() {
    playing = cancelAnimationFrame(playing);
    play.textContent = 'Play';
  }
  play.onclick = () => {
    if (playing) return stop();
    const span = times.at(-1) - times[0], from = state.time - times[0], began = performance.now();
    const tick = () => {
      const time = times[0] + ((from + (span * (performance.now() - began)) / 1000 / SECONDS_TO_PLAY) % span);
      if (!isDrawing) moveTo(Math.max(0, times.findIndex(other => other >= time)));
      playing = requestAnimationFrame(tick);
    };
    play.textContent = 'Pause';
    tick();
  };
  slider.oninput = () => {
    stop();
    moveTo(slider.valueAsNumber);
  };
  moveTo(start);
  return times.length > 1 ? [play, slider, caption] : [];
}

function layOut() {
  const { title, subtitle, badge, timeline } = content;
  const sections = content.sections.filter(section => section.blocks.length);
  document.title = `${title} · Inotrope`;
  const links = sections.flatMap(({ title }, i) => (title ? [make('a', { href: `#section-${i}` }, title)] : []));
  const status = badge ? make('span', { className: `badge ${badge[1] ? 'good' : ''}` }, badge[0]) : '';
  const header = make('header', {}, make('div', { className: 'brand' }, 'Inotrope'), make('h1', {}, title, status),
    make('p', {}, subtitle), links.length > 2 ? make('nav', {}, ...links) : '');
  const controls = timeline ? timeControls(timeline) : [];
  if (sections.some(({ blocks }) => blocks.some(block => block.labels?.some(isPressure)))) {
    views.push(choiceView({ key: 'unit', label: '', options: ['kPa', 'mmHg'] }));
    controls.push(views.at(-1).element);
  }
  const bar = make('div', { className: 'bar', hidden: !controls.length }, make('div', {}, ...controls));
  document.body.append(header, bar, make('main', {}, ...sections.map(sectionOf)));
  ['scroll', 'resize'].forEach(event => addEventListener(event, refresh, { passive: true }));
  addEventListener('beforeprint', () => views.forEach(view => view.element.hidden || view.update?.()));
  refresh();
}

layOut();
