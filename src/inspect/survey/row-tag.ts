/** Guesses which XML element is one record. */
import sax from 'sax';

/** All the elements at one path. */
interface Place {
  name: string;
  count: number;
  /** These elements and all inside them. */
  size: number;
  hasAttributes: boolean;
  children: Map<string, Place>;
}

/** An element is only a wrapper if one kind of child outweighs its others this many times. */
const DOMINANCE = 10;

/** The texts may be cut off. */
export function guessRowTag(texts: string[]): string | undefined {
  const top = placeNamed('');
  for (const text of texts) {
    const open = [top];
    const parser = sax.parser(true);
    parser.onerror = (): void => void parser.resume();
    parser.onopentag = ({ name, attributes }): void => {
      const { children } = open.at(-1)!;
      const place = children.get(name) ?? placeNamed(name);
      children.set(name, place);
      open.push(place);
      place.count++;
      place.hasAttributes ||= Object.keys(attributes).length > 0;
      for (const each of open) each.size++;
    };
    parser.onclosetag = (): void => void open.pop();
    parser.write(text);
  }
  const root = largestChild(top);
  return root && recordIn(root).name;
}

function recordIn(place: Place): Place {
  const main = largestChild(place);
  if (!main || (main.children.size === 0 && !main.hasAttributes)) return place;
  if (main.size < DOMINANCE * (place.size - place.count - main.size)) return place;
  return main.count > place.count ? main : recordIn(main);
}

function largestChild({ children }: Place): Place | undefined {
  return [...children.values()].sort((a, b) => b.size - a.size)[0];
}

function placeNamed(name: string): Place {
  return { name, count: 0, size: 0, hasAttributes: false, children: new Map() };
}
