using System.Runtime.InteropServices;
using LshCluster.Core;
using LshCluster.Core.Filters;

namespace LshCluster.Node.Replicas;

/// <summary>How many points have each value of a field, in no more memory than an answer may take.</summary>
internal sealed class ValueCounts(string name)
{
    private readonly Dictionary<FieldValue, long> counts = [];

    public IReadOnlyDictionary<FieldValue, long> All => counts;

    public long SizeBytes { get; private set; }

    public void Add(FieldValue value, long count)
    {
        CollectionsMarshal.GetValueRefOrAddDefault(counts, value, out bool isKnown) += count;
        if (!isKnown && (SizeBytes += value.SizeBytes) > Limits.AnswerBytes)
        {
            throw RefusalException.TooLarge(
                $"the distinct values of '{name}' are past the limit of {Limits.AnswerBytes >> 20} MiB; "
                    + "count fewer points with a filter"
            );
        }
    }
}
