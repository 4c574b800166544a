using LshCluster.Core.Querying;

namespace LshCluster.Core.Tuning;

/// <summary>Measures what a kind of index must spend for each recall.</summary>
internal interface ICalibration
{
    /// <summary>The cautious start: a curve for any query, from stored points in random order.</summary>
    Task<RecallCurve> MeasureAsync(TuningQuery[] stored);

    /// <summary>For queries of one kind, by rising effort.</summary>
    Task<List<CurvePoint>> WalkAsync(Stratum stratum, int k);
}
