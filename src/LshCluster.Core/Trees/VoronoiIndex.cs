using LshCluster.Core.Distances;
using LshCluster.Core.Memory;
using LshCluster.Core.Points;

namespace LshCluster.Core.Trees;

/// <summary>
/// A fixed Voronoi diagram, held as its dual. The nearest site is located through a Delaunay hierarchy (Devillers,
/// 2002): each level is a random sample of the one below, so the walk on each starts a few steps from its end.
/// Points at one place share a site.
/// </summary>
internal sealed class VoronoiIndex : StaticIndex
{
    private const int LevelRatio = 16;

    /// <summary>
    /// A site is passed over only when its squared distance is too great by more than float32 rounds.
    /// </summary>
    private const double Slack = 1 - 2e-6;

    [ThreadStatic]
    private static Walk? threadWalk;

    // The first has every site. On each other level, a site's id is its number on the level before.
    private readonly List<Delaunay> levels = [];

    // The position of each site's first point.
    private readonly int[] starts;

    public VoronoiIndex(PointTable points, int[] slots)
        : base(points, slots)
    {
        int[] byPlace = [.. slots];
        long[] places = Array.ConvertAll(byPlace, slot => SiteOf(slot, 0).Key(turned: false));
        Array.Sort(places, byPlace);
        var firstAtPlace = Enumerable.Range(0, places.Length).Where(i => i == 0 || places[i] != places[i - 1]);
        Site[] sites = [.. firstAtPlace.Select(i => SiteOf(byPlace[i], i))];
        levels.Add(new Delaunay(sites));

        starts = new int[sites.Length + 1];
        int position = 0;
        foreach (var (number, site) in sites.Index())
        {
            for (int i = site.Id; i < places.Length && places[i] == places[site.Id]; i++)
            {
                slots[position++] = byPlace[i];
            }

            starts[number + 1] = position;
        }

        CopyCoordinates();
        AddUpperLevels();
    }

    // A site is three numbers, its start on each level another, and it has six neighbours on average.
    protected override long StructureBytes =>
        sizeof(int) * (starts.Length + levels.Sum(level => 10L * level.Sites.Length));

    // The sites in any disc around the query are connected, so spreading nearest first meets them all before it stops.
    public override int Search(ReadOnlySpan<byte> query, in Wanted wanted, Neighbours found)
    {
        var coordinates = VectorSpace.Floats(query);
        var at = new PlanePoint(coordinates[0], coordinates[1]);
        int computed = 0;

        // A search that is broken off does not put it back.
        var walk = threadWalk ?? new Walk();
        threadWalk = null;
        Reach(walk, Locate(at), at, found.Limit);
        while (walk.Frontier.TryDequeue(out int site, out double squared) && IsWithin(squared, found.Limit))
        {
            computed += Offer(starts[site], starts[site + 1] - starts[site], query, wanted, found);
            foreach (int neighbour in levels[0].NeighboursOf(site))
            {
                Reach(walk, neighbour, at, found.Limit);
            }
        }

        foreach (int site in walk.ReachedSites)
        {
            Bitmap.Assign(walk.Reached, site, false);
        }

        walk.ReachedSites.Clear();
        walk.Frontier.Clear();
        threadWalk = walk;
        return computed;
    }

    public override void Box(ReadOnlySpan<float> min, ReadOnlySpan<float> max, PointView view, List<int> inside) =>
        AddInside(0, Slots.Length, min, max, view, inside);

    private static bool IsWithin(double squared, double limit) => Slack * squared <= limit * limit;

    private Site SiteOf(int slot, int id) => new(CoordinatesOf(slot)[0], CoordinatesOf(slot)[1], id);

    private void AddUpperLevels()
    {
        var random = new Random(1);
        while (true)
        {
            Site[] sample =
            [
                .. levels[^1]
                    .Sites.Select((site, number) => site with { Id = number })
                    .Where(_ => random.Next(LevelRatio) == 0),
            ];
            if (sample.Length == 0)
            {
                return;
            }

            levels.Add(new Delaunay(sample));
        }
    }

    private int Locate(PlanePoint query)
    {
        int site = 0;
        for (int level = levels.Count - 1; level > 0; level--)
        {
            site = levels[level].Sites[levels[level].WalkToNearest(query, site)].Id;
        }

        return levels[0].WalkToNearest(query, site);
    }

    private void Reach(Walk walk, int site, PlanePoint query, double limit)
    {
        if (Bitmap.Contains(walk.Reached, site))
        {
            return;
        }

        double squared = Predicates.SquaredDistance(query, levels[0].Sites[site].Point);
        if (IsWithin(squared, limit))
        {
            Bitmap.Add(ref walk.Reached, site);
            walk.ReachedSites.Add(site);
            walk.Frontier.Enqueue(site, squared);
        }
    }

    /// <summary>A search's scratch memory, which is empty between searches.</summary>
    private sealed class Walk
    {
        public ulong[] Reached = [];

        public List<int> ReachedSites { get; } = [];

        public PriorityQueue<int, double> Frontier { get; } = new();
    }
}
