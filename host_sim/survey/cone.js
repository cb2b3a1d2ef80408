"use strict";
// The driver's 20° cone on the photograph. view.py has the same geometry, and the last word.

const TAN_CONE = Math.tan((10 * Math.PI) / 180);
const RAYS_ACROSS = 120;

const dot = (one, other) => one.reduce((sum, value, index) => sum + value * other[index], 0);
const unit = (vector) => vector.map((value) => value / Math.hypot(...vector));

// The y of each edge that crosses a vertical line.
function crossings(points, x) {
  return points.flatMap(([x0, y0], index) => {
    const [x1, y1] = points[(index + 1) % points.length];
    return x0 <= x !== x1 <= x ? [y0 + ((y1 - y0) * (x - x0)) / (x1 - x0)] : [];
  });
}

// Returns a function from a place in the cone, with the rim at radius 1, to a pixel. Null if the mouth is flat.
function coneAround(mouth, photo, heightM, distanceM, eyeM) {
  const xs = mouth.map(([x]) => x);
  const x = (Math.min(...xs) + Math.max(...xs)) / 2;
  const [top, bottom] = [Math.min, Math.max].map((pick) => pick(...crossings(mouth, x)));
  if (!(bottom - top > 1)) return null;
  let focal = ((bottom - top) * distanceM) / heightM;
  const ray = (y) => unit([x - photo.width / 2, y - photo.height / 2, focal]);
  const subtended = Math.atan((heightM - eyeM) / distanceM) + Math.atan(eyeM / distanceM);
  // A lens stretches what is off its axis.
  for (let round = 0; round < 5; round++) focal *= Math.acos(dot(ray(top), ray(bottom))) / subtended;
  const axis = ray(bottom - (bottom - top) / 4);
  const right = unit([axis[2], 0, -axis[0]]);
  const down = [axis[1] * right[2], axis[2] * right[0] - axis[0] * right[2], -axis[1] * right[0]];
  return (across, below) => {
    const [a, b, ahead] = axis.map((value, at) => value + TAN_CONE * (across * right[at] + below * down[at]));
    return [photo.width / 2 + (focal * a) / ahead, photo.height / 2 + (focal * b) / ahead];
  };
}

function rimOf(cone) {
  const angles = Array.from({ length: 90 }, (_, step) => (step * Math.PI) / 45);
  return angles.map((angle) => cone(Math.cos(angle), Math.sin(angle)));
}

// Each label's share of the cone, with "(unmarked)" and "(outside)". Later shapes cover earlier ones.
function sharesOf(cone, shapes, photo) {
  const context = document.createElement("canvas").getContext("2d");
  const paths = shapes.map(({ label, points }) => ({ label, path: new Path2D(`M${points.join("L")}Z`) }));
  const steps = Array.from({ length: RAYS_ACROSS }, (_, index) => (2 * index + 1) / RAYS_ACROSS - 1);
  const rays = steps.flatMap((a) => steps.filter((b) => a * a + b * b <= 1).map((b) => cone(a, b)));
  const shares = new Map();
  for (const [x, y] of rays) {
    const isInside = x >= 0 && y >= 0 && x <= photo.width && y <= photo.height;
    const hit = paths.findLast(({ path }) => context.isPointInPath(path, x, y, "evenodd"));
    const label = isInside ? (hit?.label ?? "(unmarked)") : "(outside)";
    shares.set(label, (shares.get(label) ?? 0) + 1 / rays.length);
  }
  return shares;
}
