using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Node.Querying;

namespace LshCluster.Node.Plans;

/// <summary>The best k groups of hits found so far. A point is in the group of each value that its field has.</summary>
internal sealed class Groups(SearchRequest request)
{
    private readonly FieldReader reader = new(request.GroupBy!);
    private readonly OrderedDictionary<FieldValue, List<Hit>> groups = [];

    public string Field => request.GroupBy!;

    public int Size => request.GroupSize ?? 1;

    /// <summary>How many more groups are wanted.</summary>
    public int Lacking => (request.K ?? QueryPlanner.DefaultK) - groups.Count;

    public IEnumerable<FieldValue> Values => groups.Keys;

    public IEnumerable<Hit> Found => groups.Values.SelectMany(group => group);

    public bool IsFull(FieldValue value) => groups[value].Count == Size;

    /// <summary>Opens further groups, fills them from these hits, and returns their values.</summary>
    /// <param name="ranked">With their metadata, the best first.</param>
    public HashSet<FieldValue> Open(IEnumerable<Hit> ranked)
    {
        HashSet<FieldValue> opened = [];
        foreach (var hit in ranked)
        {
            foreach (var value in reader.Read(hit.Metadata is null ? null : Hits.MetadataOf(hit).ToArray()))
            {
                if (Lacking > 0 && groups.TryAdd(value, []))
                {
                    opened.Add(value);
                }

                if (opened.Contains(value) && !IsFull(value))
                {
                    groups[value].Add(hit);
                }
            }
        }

        return opened;
    }

    public void Fill(FieldValue value, IEnumerable<Hit> members) =>
        groups[value] = [.. members.UnionBy(groups[value], hit => hit.Id).NearestFirst().Take(Size)];

    /// <summary>Group after group, in the order of their best hits.</summary>
    public IEnumerable<Hit> InOrder() =>
        groups
            .Values.OrderBy(group => group[0].Distance)
            .ThenBy(group => group[0].Id, StringComparer.Ordinal)
            .SelectMany(group => group);
}
