// The moving body in three dimensions.

const LIGHT = {
  lighting: { ambient: 0.72, diffuse: 0.36, specular: 0.08, roughness: 0.55, fresnel: 0.05, vertexnormalsepsilon: 0, facenormalsepsilon: 0 },
  lightposition: { x: 0, y: 0, z: 0 },
};
const HELIX = scaleOf(['#1f4e9c', '#2a9fd0', '#3fae6b', '#ee9a1c', '#b3243c']);

function colourBar(title) {
  const place = { orientation: 'h', thickness: 9, lenmode: 'pixels', len: 260, y: 0, yanchor: 'bottom', ypad: 2 };
  return { ...place, outlinewidth: 0, tickangle: 0, nticks: 6, title: { text: forPlotly(title), side: 'top' } };
}

/** Bodies that are compared share their colours. */
function colourRange({ symbol }) {
  const fields = content.sections.flatMap(section => section.blocks).flatMap(block => block.fields ?? []);
  return extent(fields.filter(field => field.symbol === symbol).flatMap(field => field.range));
}

function creaseTrace(surface, coordinates) {
  const [x, y, z] = coordinates.map(values => surface.creases.flatMap(([a, b]) => [values[a], values[b], null]));
  return { type: 'scatter3d', mode: 'lines', x, y, z, line: { color: INK, width: 3 }, hoverinfo: 'skip' };
}

function wallTrace(body, surface, [x, y, z], field, isGhost) {
  const wall = { type: 'mesh3d', x, y, z, i: surface.i, j: surface.j, k: surface.k, hoverinfo: 'skip', ...LIGHT };
  if (isGhost) return { ...wall, uid: 'ghost', color: '#aab2bf', opacity: 0.14 };
  const [low, high] = field.range, levels = rowNow(body.times, field.levels, body.rest.length / 3, (high - low) / 254);
  const [cmin, cmax] = colourRange(field);
  return {
    ...wall, uid: 'wall', intensity: onSurface(surface, levels).map(level => low + level), cmin, cmax,
    colorscale: field.is_signed ? DIVERGING : RISING, colorbar: colourBar(field.symbol),
  };
}

function fibreTrace(body, cut) {
  const { rest, ends, angles } = body.fibres, now = rowNow(body.times, ends, 2 * rest.length, body.scale);
  const lines = [[], [], []], color = [];
  for (let fibre = 0; fibre < angles.length; fibre++) {
    if (cut && rest[3 * fibre + cut.axis] > 0) continue;
    lines.forEach((line, axis) => line.push(now[6 * fibre + axis], now[6 * fibre + 3 + axis], null));
    color.push(angles[fibre], angles[fibre], angles[fibre]);
  }
  const byAngle = { color, colorscale: HELIX, cmin: -90, cmax: 90, showscale: true, colorbar: colourBar('Helix angle (degrees)') };
  const line = { width: 5, ...(body.is_ventricle ? byAngle : { color: PALETTE[0] }) };
  return { type: 'scatter3d', mode: 'lines', x: lines[0], y: lines[1], z: lines[2], line, hoverinfo: 'skip' };
}

function menu(label, options, onchange) {
  const select = make('select', { onchange, ariaLabel: label, title: label });
  select.append(...options.map(option => make('option', {}, option)));
  return select;
}

function hasWebGl() {
  const context = document.createElement('canvas').getContext('webgl');
  context?.getExtension('WEBGL_lose_context')?.loseContext();
  return Boolean(context);
}

function heartView(body) {
  const eye = body.is_ventricle ? { x: 0.45, y: 1.65, z: 1.05 } : { x: 1.5, y: 2.15, z: 1.25 };
  let camera = { eye, center: { x: 0, y: 0, z: body.is_ventricle ? 0.07 : -0.1 }, up: { x: 0, y: 0, z: 1 } };
  const card = drawingCard(body.title, 'heart large', 'png', () => figure());
  const { element, canvas, drawing } = card;
  if (!hasWebGl()) {
    canvas.replaceChildren(make('p', {}, 'This view needs WebGL, which this browser has turned off. ParaView opens fields.xdmf.'));
    return { element };
  }
  const colours = menu('Colour', [...new Set(body.fields.map(field => field.name))], refresh);
  const cuts = menu('Cut', ['Whole', ...body.cuts.map(cut => cut.name)], refresh);
  cuts.selectedIndex = body.is_ventricle ? 1 : 0;
  const fibres = make('button', { ariaPressed: 'false', hidden: !body.fibres.angles.length }, 'Fibres');
  fibres.onclick = () => {
    fibres.ariaPressed = String(fibres.ariaPressed !== 'true');
    refresh();
  };
  canvas.before(make('div', { className: 'tools' }, colours, cuts, fibres));

  const surfaces = [];
  function figure() {
    const cut = body.cuts[cuts.selectedIndex - 1], showsFibres = fibres.ariaPressed === 'true';
    const surface = (surfaces[cuts.selectedIndex] ??= surfaceOf(body, cut));
    const named = body.fields.filter(field => field.name === colours.value);
    const field = named.find(field => field.reference === state.choices.reference) ?? named[0];
    const positions = rowNow(body.times, body.positions, body.rest.length, body.scale);
    const coordinates = [0, 1, 2].map(axis => onSurface(surface, positions, 3, axis));
    const data = [wallTrace(body, surface, coordinates, field, showsFibres), creaseTrace(surface, coordinates)];
    if (showsFibres) data.push(fibreTrace(body, cut));
    const sides = body.bounds.map(([low, high]) => high - low);
    // A narrow card needs a smaller body.
    const unit = (Math.hypot(...sides) / 2.3) * Math.max(1, canvas.clientHeight / canvas.clientWidth);
    const [xaxis, yaxis, zaxis] = body.bounds.map(range => ({ range, visible: false, showspikes: false }));
    const aspectratio = { x: sides[0] / unit, y: sides[1] / unit, z: sides[2] / unit };
    const scene = { domain: { y: [0.12, 1] }, xaxis, yaxis, zaxis, aspectmode: 'manual', aspectratio, camera, hovermode: false, dragmode: 'turntable' };
    return { data, layout: { scene, font: FONT, showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 } } };
  }

  let drawn = null;
  async function update() {
    const wanted = JSON.stringify([sizeOf(canvas), state, colours.value, cuts.value, fibres.ariaPressed]);
    if (wanted === drawn) return;
    const { data, layout } = figure();
    await Plotly.react(drawing, data, { ...layout, ...sizeOf(canvas) }, { ...CONFIG, scrollZoom: false });
    if (drawn === null) {
      const follow = change => (camera = change['scene.camera'] ?? camera);
      ['plotly_relayouting', 'plotly_relayout'].forEach(event => drawing.on(event, follow));
    }
    drawn = wanted;
  }
  return { element, update };
}
