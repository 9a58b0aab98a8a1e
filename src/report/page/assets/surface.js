// Cuts a body open. The cut is made in the unloaded body, so it moves with the tissue.

const minus = (a, b) => a.map((value, i) => value - b[i]);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

function unitNormal([a, b, c]) {
  const u = minus(b, a), v = minus(c, a);
  const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
  return normal.map(part => part / (Math.hypot(...normal) || 1));
}

/**
 * The triangles to draw. Each vertex is `[a, b, share]`: a point between two of the body's.
 * A `cut` keeps what is below zero on its `axis`, and closes the wound with its triangles.
 */
function surfaceOf(body, cut) {
  const CREASE = Math.cos(0.85);
  const rest = vertex => Array.from(body.rest.subarray(3 * vertex, 3 * vertex + 3));
  const surface = { vertices: [], i: [], j: [], k: [], creases: [] }, copies = new Map(), edges = new Map();

  // Plotly shades smoothly across a shared vertex, so each side of a crease gets its own.
  function indexOf(vertex, normal) {
    const key = `${vertex[0]} ${vertex[1]}`;
    if (!copies.has(key)) copies.set(key, []);
    let copy = copies.get(key).find(other => dot(other.normal, normal) > CREASE);
    if (!copy) copies.get(key).push(copy = { normal, index: surface.vertices.push(vertex) - 1 });
    return copy.index;
  }

  /** Notes an edge of a polygon, and keeps it as a line if it is a rim or a sharp fold. */
  function noteEdge(ends, normal) {
    const key = ends.map(index => surface.vertices[index].slice(0, 2)).sort().join(' '), other = edges.get(key);
    if (other && dot(other.normal, normal) > CREASE / 2) edges.delete(key);
    else edges.set(key, { ends, normal });
  }

  function add(triangles, height) {
    for (let start = 0; start < triangles.length; start += 3) {
      const corners = Array.from(triangles.subarray(start, start + 3)), polygon = [];
      corners.forEach((here, place) => {
        const next = corners[(place + 1) % 3], [a, b] = [Math.min(here, next), Math.max(here, next)];
        if (height(here) <= 0) polygon.push([here, here, 0]);
        if (height(here) <= 0 !== height(next) <= 0) polygon.push([a, b, height(a) / (height(a) - height(b))]);
      });
      const normal = unitNormal(corners.map(rest)), indices = polygon.map(vertex => indexOf(vertex, normal));
      indices.forEach((index, place) => noteEdge([index, indices[(place + 1) % indices.length]], normal));
      for (let last = 2; last < indices.length; last++) {
        surface.i.push(indices[0]);
        surface.j.push(indices[last - 1]);
        surface.k.push(indices[last]);
      }
    }
  }

  add(body.skin, vertex => (cut ? body.rest[3 * vertex + cut.axis] : 0));
  if (cut) add(cut.triangles, () => 0);
  surface.creases = Array.from(edges.values(), edge => edge.ends);
  return surface;
}

/** One of the `width` values that each of the body's vertices has, at those of a surface. */
function onSurface(surface, values, width = 1, part = 0) {
  return surface.vertices.map(([a, b, share]) => (1 - share) * values[width * a + part] + share * values[width * b + part]);
}
