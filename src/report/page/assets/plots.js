// Plots on two axes, and the bull's-eye.

const isPressure = label => /pressure.*\(kPa\)$/i.test(label);
const unitScale = label => (isPressure(label) && state.choices.unit === 'mmHg' ? MMHG_PER_KPA : 1);
const colourOf = (series, index) => NAMED[series.colour] ?? PALETTE[(series.colour ?? index) % PALETTE.length];

/** Puts each label on the side of its point that faces the middle of them all. */
function inwardPositions(x, y) {
  const middle = values => extent(values).reduce((a, b) => a + b) / 2;
  return x.map((_, i) => `${y[i] > middle(y) ? 'bottom' : 'top'} ${x[i] > middle(x) ? 'left' : 'right'}`);
}

function traceOf(series, index, [xScale, yScale]) {
  const color = colourOf(series, index), labels = series.labels.map(forPlotly);
  const x = Array.from(series.x, value => value * xScale);
  const y = series.style === 'profiles'
    ? rowNow(series.times, series.y, x.length, yScale)
    : Array.from(series.y, value => value * yScale);
  const name = series.style === 'profiles' && series.colour === 'ink' ? state.moment : series.name;
  const trace = { name: forPlotly(name), showlegend: series.name !== '', x, y, marker: { color, size: 6 } };
  if (series.errors) trace.error_y = { array: Array.from(series.errors, e => e * yScale), color, thickness: 1, width: 2 };
  if (series.style === 'bars') return { ...trace, type: 'bar', orientation: 'h', y: labels, marker: { color } };
  if (labels.length) {
    const marker = { color: '#fff', size: 9, line: { color: INK, width: 1.5 } };
    const text = { text: labels, textposition: inwardPositions(x, y), textfont: { size: 11, color: SOFT } };
    return { ...trace, mode: 'markers+text', marker, ...text, cliponaxis: false };
  }
  const line = { color, width: series.colour === 'faint' ? 1.2 : 2.2, dash: series.is_dashed ? 'dash' : 'solid' };
  const mode = series.style === 'points' || x.length === 1 ? 'markers' : series.style === 'line' ? 'lines' : 'lines+markers';
  return { ...trace, mode, line };
}

function plotFigure(plot) {
  const scales = plot.labels.map(unitScale);
  const [xaxis, yaxis] = plot.labels.map((label, i) => ({
    title: { text: forPlotly(scales[i] === 1 ? label : label.replace(/kPa\)$/, 'mmHg)')), standoff: 8 },
    type: plot.is_log[i] ? 'log' : '-', automargin: true, exponentformat: 'power', hoverformat: '.4~g',
    showline: true, linecolor: SOFT, ticks: 'outside', ticklen: 4, tickcolor: SOFT,
    gridcolor: '#eef0f3', zerolinecolor: '#cdd3dc',
  }));
  if (plot.series.some(series => series.style === 'bars')) Object.assign(yaxis, { type: 'category', autorange: 'reversed', ticks: '' });
  if (plot.labels[0] === 'Beat') xaxis.dtick = Math.ceil(extent(plot.series.flatMap(series => extent(series.x)))[1] / 8);
  if (plot.is_large) {
    const [low, high] = extent(plot.series.flatMap(series => extent(series.x))).map(end => end * scales[0]);
    xaxis.autorangeoptions = { include: [low - 0.05 * (high - low), high + 0.05 * (high - low)] };
  }
  // The axis of a profile holds still while the slider moves.
  const profiles = plot.series.filter(series => series.style === 'profiles');
  if (profiles.length) {
    const [low, high] = extent(profiles.flatMap(series => extent(series.y))), gap = 0.06 * (high - low) || 1e-3;
    Object.assign(yaxis, { range: [low - gap, high + gap] });
    Object.assign(xaxis, { range: [0, 100] });
  }
  const shapes = plot.bands.map(band => ({
    type: 'rect', yref: 'paper', x0: band.from, x1: band.to, y0: 0, y1: 1,
    fillcolor: NAMED[band.phase], opacity: 0.07, line: { width: 0 }, layer: 'below',
  }));
  const layout = {
    xaxis, yaxis, shapes, font: FONT, margin: { l: 56, r: 12, t: 14, b: 44 }, hovermode: 'closest',
    showlegend: plot.series.filter(series => series.name).length > 1,
    legend: { orientation: 'h', x: 0, y: 1.01, yanchor: 'bottom' },
    dragmode: matchMedia('(pointer: coarse)').matches ? false : 'zoom',
  };
  return { data: plot.series.map((series, i) => traceOf(series, i, scales)), layout };
}

function plotView(plot) {
  const card = drawingCard(plot.title, `plot ${plot.is_large ? 'large' : ''}`, 'svg', () => plotFigure(plot));
  const { canvas, drawing } = card;
  // The markers float over the drawing: they move without a redraw, and stay out of saved files.
  const cursor = make('div', { className: 'cursor', hidden: true });
  const dots = plot.series.map((series, index) => {
    const dot = make('div', { className: 'dot', hidden: true });
    dot.style.background = series.colour in NAMED ? INK : colourOf(series, index);
    return dot;
  });
  canvas.append(cursor, ...dots);

  function placeMarkers() {
    if (!content.timeline) return;
    const { xaxis, yaxis } = drawing._fullLayout, scales = plot.labels.map(unitScale);
    const place = (marker, x, y) => {
      marker.hidden = !(x >= -1 && x <= xaxis._length + 1 && y >= -1 && y <= yaxis._length + 1);
      marker.style.transform = `translate(${xaxis._offset + x}px, ${yaxis._offset + y}px)`;
    };
    if (plot.has_cursor) place(cursor, xaxis.c2p(state.time), 0);
    cursor.style.height = `${yaxis._length}px`;
    plot.series.forEach((series, index) => {
      const times = series.times ?? (plot.has_cursor ? series.x : null);
      if (!times || series.style !== 'line') return;
      const [x, y] = [series.x, series.y].map((values, i) => rowNow(times, values, 1, scales[i])[0]);
      const isOn = state.time >= times[0] && state.time <= times.at(-1) && drawing.data[index].visible !== 'legendonly';
      place(dots[index], isOn ? xaxis.c2p(x) : NaN, yaxis.c2p(y));
    });
  }

  const moves = plot.series.some(series => series.style === 'profiles');
  let drawn = null;
  async function update() {
    const wanted = JSON.stringify([sizeOf(canvas), plot.labels.map(unitScale), moves && state.time]);
    if (wanted !== drawn) {
      const { data, layout } = plotFigure(plot);
      await Plotly.react(drawing, data, { ...layout, ...sizeOf(canvas), uirevision: state.choices.unit }, CONFIG);
      if (drawn === null) drawing.on('plotly_afterplot', placeMarkers);
      drawn = wanted;
    }
    placeMarkers();
  }
  return { element: card.element, update };
}

/** Seen from the apex, with the anterior wall up and the septum on the left. */
const SEGMENTS = [
  ...['basal', 'mid'].flatMap((level, ring) =>
    ['anterior', 'anteroseptal', 'inferoseptal', 'inferior', 'inferolateral', 'anterolateral']
      .map((wall, i) => ({ name: `${level} ${wall}`, base: 2.8 - ring, depth: 1, theta: 90 + 60 * i, width: 60 }))),
  ...['anterior', 'septal', 'inferior', 'lateral']
    .map((wall, i) => ({ name: `apical ${wall}`, base: 0.8, depth: 1, theta: 90 + 90 * i, width: 90 })),
  { name: 'apex', base: 0, depth: 0.8, theta: 0, width: 360 },
];

function bullseyeFigure({ times, values, limit, unit }) {
  const now = rowNow(times, values, SEGMENTS.length), each = key => SEGMENTS.map(segment => segment[key]);
  const texts = now.map(value => (Number.isFinite(value) ? value.toFixed(limit < 2 ? 2 : limit < 20 ? 1 : 0) : '–'))
    .map(text => text.replace(/^-(?=[0.]*$)/, '').replace('-', '−'));
  const mark = Number((0.75 * limit).toPrecision(1)), tickvals = [-mark, 0, mark];
  const ticks = { tickvals, ticktext: tickvals.map(value => `${value} ${value > 0 ? unit : ''}`.replace('-', '−')) };
  const wedges = {
    type: 'barpolar', r: each('depth'), base: each('base'), theta: each('theta'), width: each('width'),
    hovertext: SEGMENTS.map((segment, i) => `${i + 1} ${segment.name}: ${showNumber(now[i])} ${unit}`), hoverinfo: 'text',
    marker: {
      color: now, colorscale: DIVERGING, cmin: -limit, cmax: limit,
      line: { color: '#fff', width: SEGMENTS.map(segment => (segment.base ? 1.5 : 0)) },
      colorbar: { orientation: 'h', thickness: 8, len: 0.7, y: -0.09, yanchor: 'top', ypad: 0, outlinewidth: 0, tickangle: 0, ...ticks },
    },
  };
  const numbers = {
    type: 'scatterpolar', mode: 'text', hoverinfo: 'skip', text: texts, theta: each('theta'),
    r: SEGMENTS.map(segment => segment.base && segment.base + 0.5),
    textfont: { size: limit < 2 ? 9.5 : 11, color: now.map(value => (Math.abs(value) > 0.7 * limit ? '#fff' : INK)) },
  };
  const angularaxis = {
    tickvals: [0, 90, 180, 270], ticktext: ['lat.', 'anterior', 'sept.', 'inferior'], ticks: '',
    tickfont: { size: 11, color: SOFT }, showgrid: false, showline: false,
  };
  const polar = { barmode: 'overlay', angularaxis, radialaxis: { visible: false, range: [0, 3.8] } };
  return { data: [wedges, numbers], layout: { polar, font: FONT, showlegend: false, dragmode: false, margin: { l: 34, r: 34, t: 24, b: 56 } } };
}

function bullseyeView(block) {
  const { element, canvas, drawing } = drawingCard(block.title, 'bullseye', 'svg', () => bullseyeFigure(block));
  const update = () => {
    const { data, layout } = bullseyeFigure(block);
    return Plotly.react(drawing, data, { ...layout, ...sizeOf(canvas) }, CONFIG);
  };
  return { element, update };
}
