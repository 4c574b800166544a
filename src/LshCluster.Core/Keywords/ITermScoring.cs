namespace LshCluster.Core.Keywords;

/// <summary>What a term of a document adds to its score, before the query's own weight for that term.</summary>
internal interface ITermScoring
{
    /// <summary>It is never negative, does not fall as the weight rises, and does not rise with the length.</summary>
    double Of(float weight, int length);
}
