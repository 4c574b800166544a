namespace LshCluster.Benchmarks.Reporting;

/// <summary>A bound on a ratio.</summary>
internal sealed record Target(double Ratio, bool IsLeast)
{
    public static Target AtLeast(double ratio) => new(ratio, IsLeast: true);

    public static Target AtMost(double ratio) => new(ratio, IsLeast: false);

    public bool IsMetBy(double ratio) => IsLeast ? ratio >= Ratio : ratio <= Ratio;

    public override string ToString() => $"{(IsLeast ? '≥' : '≤')} {Ratio}";
}
