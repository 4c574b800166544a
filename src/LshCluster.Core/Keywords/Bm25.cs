namespace LshCluster.Core.Keywords;

/// <summary>Okapi BM25 with k₁ = 1.2 and b = 0.75. A term's weight in a document is how often it stands there.</summary>
internal readonly struct Bm25(double meanLength) : ITermScoring
{
    private const double K1 = 1.2;
    private const double B = 0.75;

    private readonly double perWord = K1 * B / meanLength;

    public static double InverseFrequency(long points, long holding) =>
        Math.Log(1 + ((points - holding + 0.5) / (holding + 0.5)));

    public double Of(float weight, int length) => (K1 + 1) * weight / (weight + (K1 * (1 - B)) + (perWord * length));
}

/// <summary>What BM25 needs to know of some live points. Those of several partitions add up.</summary>
/// <param name="Words">The sum of their lengths.</param>
/// <param name="Holding">For each term of a query, the points that hold it.</param>
public sealed record TermStatistics(long Points, long Words, IReadOnlyList<long> Holding);
