/** The nodes next to those that are known, in a binary heap with the earliest first. */
export class Front {
  size = 0;
  private times = new Float64Array(1024);
  private nodes = new Int32Array(1024);
  /** By node, its place in the heap, which counts from 1. It is 0 outside. */
  private readonly places: Int32Array;

  constructor(nodeCount: number) {
    this.places = new Int32Array(nodeCount);
  }

  /** Adds a node, or moves it to an earlier time. Gives false, and does nothing, if it has an earlier time already. */
  offer(node: number, time: number): boolean {
    let place = this.places[node];
    if (place === 0) {
      place = ++this.size;
      if (place + 1 === this.times.length) this.grow();
    } else if (this.times[place] <= time) return false;
    this.rise(place, node, time);
    return true;
  }

  /** Removes the earliest node. */
  take(): number {
    const { times, nodes, places } = this;
    const first = nodes[1];
    const [last, time] = [nodes[this.size], times[this.size]];
    times[this.size] = Infinity;
    const size = --this.size;
    // The gap sinks all the way, with no branch to mispredict, since the last node belongs near the bottom.
    let place = 1;
    for (let child = 2; child <= size; child = 2 * place) {
      child += +(times[child + 1] < times[child]);
      times[place] = times[child];
      places[(nodes[place] = nodes[child])] = place;
      place = child;
    }
    if (size > 0) this.rise(place, last, time);
    places[first] = 0;
    return first;
  }

  private rise(place: number, node: number, time: number): void {
    const { times, nodes, places } = this;
    for (let parent = place >> 1; parent > 0 && times[parent] > time; parent >>= 1) {
      times[place] = times[parent];
      places[(nodes[place] = nodes[parent])] = place;
      place = parent;
    }
    times[place] = time;
    nodes[place] = node;
    places[node] = place;
  }

  private grow(): void {
    const { times, nodes } = this;
    (this.times = new Float64Array(2 * times.length)).set(times);
    (this.nodes = new Int32Array(2 * nodes.length)).set(nodes);
  }
}
