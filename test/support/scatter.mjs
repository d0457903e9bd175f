import assert from 'node:assert/strict';

/** The elements of a scatter list, after a check of its shape. */
export function gather(views) {
  assert.ok(views.length <= 2 && views.every((view) => view.length > 0), 'not a scatter list');
  return views.flatMap((view) => [...view]);
}

export function scatter(views, elements) {
  let next = 0;
  for (const view of views) {
    for (let i = 0; i < view.length && next < elements.length; i++) view[i] = elements[next++];
  }
}
