// One setting of an explorer's controls: what to ask of the engine, and the table of its answers.

const records = ({ columns, data }) =>
  data.map((row) => Object.fromEntries(columns.map((name, i) => [name, row[i]])));
const orNull = (number) => (Number.isNaN(number) ? null : number);

class Work {
  done = 0; // runs that are complete at every point
  answers = []; // by run, and then by point

  // `variant` is as definition.py describes it.
  constructor(variant, controls, values) {
    this.variant = variant;
    this.points = variant.points.map(({ keys, numbers, bound }) => {
      const point = { keys: { ...keys }, numbers: { ...variant.numbers, ...numbers } };
      for (const { name, atMost } of controls.filter(({ name }) => bound.includes(name))) {
        point.numbers[name] = Math.min(values[name], atMost ? point.numbers[atMost] : Infinity);
        if (name in keys) point.keys[name] = point.numbers[name];
      }
      return point;
    });
  }

  add(results) {
    for (const [run, point, answer] of results) (this.answers[run] ??= new Map()).set(point, answer);
    while (this.answers[this.done]?.size === this.points.length) this.done++;
  }

  // The table of the first `runs` runs.
  table(ask, runs) {
    const { job, columns, labels, metrics } = this.variant;
    if (job !== "run") {
      const numbers = this.answers[0].get(0);
      return Array.from({ length: numbers.length / columns.length }, (_, row) =>
        Object.fromEntries(columns.map((name, i) => {
          const number = orNull(numbers[row * columns.length + i]);
          return [name, labels[name]?.[number] ?? number];
        })));
    }
    return this.points.map(({ keys }, point) => {
      const row = { ...keys, runs };
      for (const name of metrics) {
        const place = ENGINE.measures.indexOf(name);
        const values = this.answers.slice(0, runs).map((run) => run.get(point)[place]);
        const ends = Array.from(ask("interval", null, values), orNull);
        [row[name], row[`${name}_low`], row[`${name}_high`]] = ends;
      }
      return row;
    });
  }

  // The rows to draw: the table itself, or for Fig. 5 a point read off each of its curves.
  drawn(ask, table) {
    const { reading, metrics = [] } = this.variant;
    const rows = table.map((row) => ({ ...row }));
    // The band of very few runs is so wide that it would flatten the curve.
    for (const row of rows.filter(({ runs }) => runs < 5)) {
      for (const name of metrics) row[`${name}_low`] = row[`${name}_high`] = row[name];
    }
    if (!reading) return rows;
    const curves = {};
    for (const row of rows) (curves[reading.by.map((name) => row[name])] ??= []).push(row);
    return Object.values(curves).map((curve) => {
      const points = curve.flatMap((row) => reading.columns.map((name) => row[name] ?? NaN));
      const best = ask("best_within", null, points);
      return { ...curve[0], ...Object.fromEntries(reading.columns.map((name, i) => [name, orNull(best[i])])) };
    });
  }
}
