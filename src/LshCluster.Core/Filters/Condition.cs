using System.Numerics.Tensors;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Filters;

/// <summary>A node of a parsed filter. It can judge one point by its fields, or all points by their indexes.</summary>
internal abstract class Condition
{
    /// <summary>The fields that it reads.</summary>
    public abstract IEnumerable<ulong> Paths { get; }

    public abstract bool Holds(List<Field> fields);

    /// <summary>A new <see cref="Bitmap"/> of the slots for which it holds.</summary>
    public abstract ulong[] Select(Func<ulong, FieldIndex> indexOf, int slotCount);

    /// <summary>
    /// The values that it asks for, if they are one range, so that a tenant or a day costs no bitmap.
    /// </summary>
    /// <param name="index">Of the one field that it reads, in which no point has an array.</param>
    public virtual ValueRange? OnlyRange(FieldIndex index) => null;
}

/// <summary><c>$not</c>, <c>$ne</c> and <c>$nin</c>.</summary>
internal sealed class Negation(Condition inner) : Condition
{
    public override IEnumerable<ulong> Paths => inner.Paths;

    public override bool Holds(List<Field> fields) => !inner.Holds(fields);

    public override ulong[] Select(Func<ulong, FieldIndex> indexOf, int slotCount)
    {
        ulong[] words = inner.Select(indexOf, slotCount);
        TensorPrimitives.OnesComplement<ulong>(words, words);
        return words;
    }
}

/// <summary><c>$or</c>.</summary>
internal sealed class Disjunction(Condition[] parts) : Condition
{
    public override IEnumerable<ulong> Paths => parts.SelectMany(part => part.Paths);

    public static Condition Of(List<Condition> parts) => parts.Count == 1 ? parts[0] : new Disjunction([.. parts]);

    public override bool Holds(List<Field> fields) => Array.Exists(parts, part => part.Holds(fields));

    public override ulong[] Select(Func<ulong, FieldIndex> indexOf, int slotCount)
    {
        ulong[] words = parts[0].Select(indexOf, slotCount);
        foreach (var part in parts.AsSpan(1))
        {
            TensorPrimitives.BitwiseOr<ulong>(words, part.Select(indexOf, slotCount), words);
        }

        return words;
    }
}

/// <summary><c>$and</c>, and the members of one object. With no parts it always holds.</summary>
internal sealed class Conjunction(Condition[] parts) : Condition
{
    private Condition[] Parts => parts;

    public override IEnumerable<ulong> Paths => parts.SelectMany(part => part.Paths);

    public static Condition Of(List<Condition> parts) =>
        parts.Count == 1
            ? parts[0]
            : new Conjunction([.. parts.SelectMany(part => part is Conjunction inner ? inner.Parts : [part])]);

    public override bool Holds(List<Field> fields) => Array.TrueForAll(parts, part => part.Holds(fields));

    public override ulong[] Select(Func<ulong, FieldIndex> indexOf, int slotCount)
    {
        ulong[]? words = null;
        foreach (ulong[] some in SelectEach(indexOf, slotCount))
        {
            words ??= some;
            TensorPrimitives.BitwiseAnd<ulong>(words, some, words);
        }

        if (words is null)
        {
            words = Bitmap.Empty(slotCount);
            Array.Fill(words, ulong.MaxValue);
        }

        return words;
    }

    public override ValueRange? OnlyRange(FieldIndex index) =>
        parts.Aggregate<Condition, ValueRange?>(
            parts.Length == 0 ? null : new ValueRange(0, index.Values.Length),
            (both, part) => part.OnlyRange(index) is { } range ? both?.Intersect(range) : null
        );

    // A narrow range is two wide ones, so its ends are joined before any slot is read. Not so for a field that holds
    // arrays, where each end may be met by another element.
    private IEnumerable<ulong[]> SelectEach(Func<ulong, FieldIndex> indexOf, int slotCount)
    {
        Dictionary<FieldIndex, ValueRange> ranges = [];
        foreach (var part in parts)
        {
            if (part is Comparison comparison && indexOf(comparison.Path) is { IsSingleValued: true } index)
            {
                var range = comparison.RangeIn(index);
                ranges[index] = ranges.TryGetValue(index, out var other) ? range.Intersect(other) : range;
            }
            else
            {
                yield return part.Select(indexOf, slotCount);
            }
        }

        foreach (var (index, range) in ranges)
        {
            yield return index.Select([range], slotCount);
        }
    }
}

/// <summary>At least so many of the parts.</summary>
internal sealed class Quorum(Condition[] parts, int least) : Condition
{
    public override IEnumerable<ulong> Paths => parts.SelectMany(part => part.Paths);

    public override bool Holds(List<Field> fields) => parts.Count(part => part.Holds(fields)) >= least;

    public override ulong[] Select(Func<ulong, FieldIndex> indexOf, int slotCount)
    {
        var counts = new ushort[slotCount];
        foreach (var part in parts)
        {
            ulong[] some = part.Select(indexOf, slotCount);
            for (int slot = 0; slot < slotCount; slot++)
            {
                counts[slot] += (ushort)(Bitmap.Contains(some, slot) ? 1 : 0);
            }
        }

        ulong[] words = Bitmap.Empty(slotCount);
        for (int slot = 0; slot < slotCount; slot++)
        {
            Bitmap.Assign(words, slot, counts[slot] >= least);
        }

        return words;
    }
}
