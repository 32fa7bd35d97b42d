// Learns to tell two classes of points apart by gradient descent.
// Usage: logistic-regression.ts [POINTS [ROUNDS]]
import { SparkContext } from 'firesteel';

const dot = (a: number[], b: number[]): number => a.reduce((sum, x, i) => sum + x * b[i], 0);
const plus = (a: number[], b: number[]): number[] => a.map((x, i) => x + b[i]);

class Point {
  features: number[];
  label: 1 | -1;

  constructor(features: number[], label: 1 | -1) {
    this.features = features;
    this.label = label;
  }

  /** Positive when the weights put this point on the right side. */
  margin(weights: number[]): number {
    return this.label * dot(weights, this.features);
  }

  gradient(weights: number[]): number[] {
    const scale = -this.label / (1 + Math.exp(this.margin(weights)));
    return this.features.map((x) => scale * x);
  }
}

const [size = 20_000, rounds = 20] = process.argv.slice(2).map(Number);
const truth = [2, -1, 0.5, 0];

const sc = new SparkContext({ appName: 'LogisticRegression' });
const points = sc
  .range(0, size)
  .map((i) => truth.map((_, d) => Math.sin(i * Math.sqrt(d + 2))))
  .map((features) => new Point(features, dot(truth, features) > 0 ? 1 : -1))
  .cache();

let weights = truth.map(() => 0);
for (let round = 0; round < rounds; round++) {
  const gradient = await points.map((point) => point.gradient(weights)).reduce(plus);
  weights = weights.map((weight, d) => weight - (5 * gradient[d]) / size);
}

const right = await points.filter((point) => point.margin(weights) > 0).count();
console.log(`weights: ${weights.map((weight) => weight.toFixed(2)).join(' ')}`);
console.log(`accuracy: ${(right / size).toFixed(3)}`);
await sc.stop();
