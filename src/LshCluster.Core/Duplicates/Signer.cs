using System.Runtime.InteropServices;
using LshCluster.Core.Distances;
using LshCluster.Core.Families;
using LshCluster.Core.Memory;

namespace LshCluster.Core.Duplicates;

/// <summary>The hashes of a <see cref="SignatureScheme"/>. Safe to share between threads.</summary>
internal sealed class Signer(Space space, SignatureScheme scheme)
{
    private const int BatchValues = 48;

    private readonly Embedding embedding = new(space, Spaces.IsNorm(space.Metric) ? new float[space.Dim] : [], [], 0);
    private readonly Hashes hashes = HashFamilies
        .Of(scheme.Family)
        .Draw(new Geometry(space.Metric, space.Dim, scheme.P), scheme.Codes, scheme.Width, new Random(scheme.Seed));

    public SignatureScheme Scheme => scheme;

    /// <param name="valueAt">Gives the prepared values.</param>
    public byte[] Sign(int count, Func<int, ReadOnlySpan<byte>> valueAt)
    {
        byte[] bytes = new byte[count * Signature.SizeBytes];
        var signatures = MemoryMarshal.Cast<byte, Signature>(bytes.AsSpan());
        if (scheme.Folds)
        {
            for (int i = 0; i < count; i++)
            {
                signatures[i] = Signature.Folded(MemoryMarshal.Cast<byte, ulong>(valueAt(i)));
            }

            return bytes;
        }

        for (int first = 0; first < count; first += BatchValues)
        {
            int start = first;
            Hash(i => valueAt(start + i), signatures.Slice(first, Math.Min(BatchValues, count - first)));
        }

        return bytes;
    }

    private void Hash(Func<int, ReadOnlySpan<byte>> valueAt, Span<Signature> signatures)
    {
        using var vectors = embedding.Apply(signatures.Length, valueAt, asQueries: false);
        using var codes = new Scratch<int>(signatures.Length * hashes.Count);
        hashes.Hash(new ValueBatch(signatures.Length, valueAt, vectors.Span), codes.Span, []);
        for (int i = 0; i < signatures.Length; i++)
        {
            signatures[i] = Signature.Of(codes.Span[(i * hashes.Count)..], scheme.CodeBits);
        }
    }
}
