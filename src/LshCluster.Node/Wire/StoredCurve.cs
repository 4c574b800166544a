using LshCluster.Core.Querying;
using LshCluster.Core.Tables;

namespace LshCluster.Node.Wire;

// A recall curve in its stored form.
internal sealed partial class GenerationMeasured
{
    public void SetCurve(RecallCurve curve)
    {
        Curve.AddRange(curve.Points.Select(Measurement.From));
        AmongSiblings.AddRange(curve.AmongSiblings?.Points.Select(Measurement.From) ?? []);
    }

    public RecallCurve ToCurve() =>
        new([.. Curve.Select(at => at.ToPoint())])
        {
            MeasuredOn = Points,
            AmongSiblings = new RecallCurve([.. AmongSiblings.Select(at => at.ToPoint())]),
        };
}

internal sealed partial class Measurement
{
    public static Measurement From(CurvePoint point) =>
        new()
        {
            K = point.K,
            Probes = point.Effort.Probes,
            Candidates = point.Effort.Candidates,
            Recall = point.Recall,
            Assured = point.Assured,
            Within = point.Within,
            Rule = point.Rule is { } rule ? new StoredRule { Level = rule.Level, Deviations = rule.Deviations } : null,
        };

    public CurvePoint ToPoint() =>
        new(
            K,
            new Effort(Probes, Candidates),
            Recall,
            Assured,
            Rule is null ? null : new StopRule(Rule.Level, Rule.Deviations)
        )
        {
            Within = HasWithin ? Within : double.PositiveInfinity,
        };
}
