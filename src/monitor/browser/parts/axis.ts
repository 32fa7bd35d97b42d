import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { RefObject } from 'preact';

const clockSteps = [15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200, 86_400].map((s) => s * 1000);

/** 1, 2 or 5 times a power of ten: the least that cuts `range` into at most `count` parts. */
export function roundStep(range: number, count: number): number {
  const power = 10 ** Math.floor(Math.log10(range / count));
  return [1, 2, 5, 10].map((each) => each * power).find((step) => range / step <= count) ?? 10 * power;
}

/** Round times from 0 to `milliseconds`. */
export function timeTicks(milliseconds: number, count: number): number[] {
  const plain = Math.max(1, roundStep(milliseconds, count));
  const step = plain <= 10_000 ? plain : (clockSteps.find((each) => milliseconds / each <= count) ?? plain);
  return Array.from({ length: Math.floor(milliseconds / step) + 1 }, (_, i) => i * step);
}

/** An element's width, so that a drawing can fill it while its text keeps its size. */
export function useWidth(): [RefObject<HTMLDivElement>, number] {
  const element = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(600);
  useLayoutEffect(() => {
    const measure = (): void => setWidth(Math.max(240, element.current?.clientWidth ?? 0));
    measure();
    addEventListener('resize', measure);
    return () => removeEventListener('resize', measure);
  }, []);
  return [element as RefObject<HTMLDivElement>, width];
}
