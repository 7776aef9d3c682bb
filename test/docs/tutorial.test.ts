import { expect, test } from 'vitest';
import { follow, runStep, tutorialSteps } from './tutorial.js';

test("the tutorial's commands print what the page shows, and load each item once", () => {
  const dir = follow(tutorialSteps().landfall);
  const commands = 'landfall query orders.yaml "SELECT id, items_sku FROM orders ORDER BY 1, 2" --format csv';
  expect(runStep(dir, { commands }).stdout).toBe('id,items_sku\n1,bolt\n1,nut\n2,nut\n3,wire\n4,bolt\n');
}, 180_000);
