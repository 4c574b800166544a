namespace LshCluster.Core.Families;

/// <summary>Bijections that spread each bit over the whole word.</summary>
internal static class Mixing
{
    /// <summary>The output function of SplitMix64.</summary>
    public static ulong Mix(ulong x)
    {
        x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
        x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
        return x ^ (x >> 31);
    }

    public static int Mix(uint x)
    {
        x = (x ^ (x >> 16)) * 0x85EBCA6B;
        x = (x ^ (x >> 13)) * 0xC2B2AE35;
        return (int)(x ^ (x >> 16));
    }
}
