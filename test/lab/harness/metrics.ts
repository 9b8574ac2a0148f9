export interface Series {
  name: string;
  labels: Record<string, string>;
  value: number;
}

/** One scrape. */
export class Metrics {
  readonly series: Series[];

  constructor(readonly text: string) {
    this.series = [...text.matchAll(/^(\w+)(?:\{(.*)\})? (\S+)$/gm)].map(
      ([, name = '', labels = '', value = '']) => ({
        name,
        labels: Object.fromEntries(
          [...labels.matchAll(/(\w+)=("(?:[^"\\]|\\.)*")/g)].map(([, key, quoted = '']) => [
            key,
            JSON.parse(quoted),
          ]),
        ),
        value: Number(value.replace('Inf', 'Infinity')),
      }),
    );
  }

  /** The sum of the series that have these labels, or undefined where there is none. */
  value(name: string, labels: Record<string, string> = {}): number | undefined {
    const wanted = Object.entries(labels);
    const matches = this.series.filter(
      (series) => series.name === name && wanted.every(([key, value]) => series.labels[key] === value),
    );
    return matches.length === 0 ? undefined : matches.reduce((sum, series) => sum + series.value, 0);
  }
}
