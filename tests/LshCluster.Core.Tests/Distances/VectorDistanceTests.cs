using System.Runtime.Intrinsics;
using LshCluster.Client;
using LshCluster.Core.Distances;
using LshCluster.Core.Duplicates;
using LshCluster.Core.Kernels;
using LshCluster.Core.Planning;
using static LshCluster.Core.Tests.Distances.Values;

namespace LshCluster.Core.Tests.Distances;

public class VectorDistanceTests
{
    [Theory]
    [InlineData(Metric.L2, null)]
    [InlineData(Metric.Cosine, null)]
    [InlineData(Metric.Angular, null)]
    [InlineData(Metric.Dot, null)]
    [InlineData(Metric.L1, null)]
    [InlineData(Metric.Linf, null)]
    [InlineData(Metric.L0, null)]
    [InlineData(Metric.Hamming, null)]
    [InlineData(Metric.Lp, 0.3)]
    [InlineData(Metric.Lp, 1.0)]
    [InlineData(Metric.Lp, 2.0)]
    [InlineData(Metric.Lp, 7.5)]
    public void A_distance_equals_the_plain_reference_at_every_length_and_scale(Metric metric, double? p)
    {
        var random = new Random(1);
        for (int dim = 1; dim <= 256; dim++)
        {
            foreach (double scale in new[] { 1e-30, 1, 1e14 })
            {
                var space = SpaceOf(metric, dim, p);
                float[] Next() =>
                    metric == Metric.Hamming ? random.GetItems<float>([0, 1], dim) : random.Normals(dim, scale);
                float[] a = Next();
                float[] b = [.. Next().Select((x, i) => i % 3 == 1 ? a[i] : x)];
                double expected = Reference(metric, p ?? 2, a, b);
                double actual = space.Distance(space.Vector(a), space.Vector(b));
                Assert.Equal(
                    expected,
                    actual,
                    1e-5 * (metric == Metric.Dot ? Math.Sqrt(Dot(a, a) * Dot(b, b)) : expected)
                        + (metric is Metric.Angular or Metric.Cosine ? 1e-6 : 0)
                );
                Assert.Equal(actual, space.Distance(space.Vector(b), space.Vector(a)));
                Assert.True(metric == Metric.Dot || space.Distance(space.Vector(a), space.Vector(a)) == 0);
            }
        }
    }

    [Fact]
    public void The_kernels_of_both_widths_agree_with_the_reference_from_length_zero()
    {
        var random = new Random(2);
        for (int dim = 0; dim <= 256; dim++)
        {
            float[] a = random.Normals(dim);
            float[] b = random.Normals(dim);
            CheckKernels<Avx512Simd, Vector512<float>>(a, b);
            CheckKernels<Avx2Simd, Vector256<float>>(a, b);
            CheckKernels<PortableSimd, Vector128<float>>(a, b);
        }
    }

    [Theory]
    [InlineData(1e-3f)]
    [InlineData(1e-7f)]
    [InlineData(1e-12f)]
    public void Tiny_angles_keep_their_digits(float slope)
    {
        Space angular = SpaceOf(Metric.Angular, 2);
        Space cosine = SpaceOf(Metric.Cosine, 2);
        byte[] axis = angular.Vector(3, 0);
        byte[] tilted = angular.Vector(1, slope);
        double angle = Math.Atan(slope);
        Assert.Equal(1, angular.Distance(axis, tilted) / angle, 1e-6);
        Assert.Equal(1, cosine.Distance(axis, tilted) / (angle * angle / 2), 1e-6);
        Assert.Equal(Math.PI - angle, angular.Distance(angular.Vector(-3, 0), tilted), 1e-14);
    }

    [Theory]
    [InlineData(0.002)]
    [InlineData(400)]
    [InlineData(1e300)]
    public void Lp_stays_finite_for_extreme_exponents(double p)
    {
        var space = SpaceOf(Metric.Lp, 3, p);
        Assert.Equal(
            1,
            space.Distance(space.Vector(1e15f, 1e15f, 0), space.Vector(-1e15f, -1e15f, 0))
                / (2e15 * Math.Pow(2, 1 / p)),
            1e-6
        );
    }

    [Theory]
    [InlineData(float.NaN, 3)]
    [InlineData(float.NegativeInfinity, 17)]
    [InlineData(1e20f, 34)]
    public void A_coordinate_out_of_range_is_named(float value, int at)
    {
        var vector = new float[35];
        vector[at] = value;
        Assert.Contains($"coordinate {at} ", Refusal(() => SpaceOf(Metric.L2, 35).Vector(vector)));
    }

    [Fact]
    public void A_value_of_the_wrong_shape_is_refused_with_its_cause()
    {
        var space = SpaceOf(Metric.Cosine, 3);
        Assert.Matches("has 2 .* is 3", Refusal(() => space.Vector(1, 2)));
        Assert.Contains("zero vector", Refusal(() => space.Vector(0, -0f, 0)));
        Assert.Contains("no value", Refusal(() => space.Pack(new())));
        Assert.Contains("'text' does not fit", Refusal(() => space.Pack(new() { Text = "a" })));
        Assert.Contains(
            "'vector' and 'hex'",
            Refusal(() => space.Pack(new() { Vector = new float[] { 1, 2, 3 }, Hex = "f" }))
        );
    }

    [Fact]
    public void Hex_and_bits_are_the_same_value()
    {
        var space = SpaceOf(Metric.Hamming, 10);
        byte[] bits = space.Vector(1, 0, 1, 0, 0, 0, 0, 1, 1, 1);
        Assert.Equal(bits, space.Pack(new() { Hex = "A1C" }));
        Assert.Equal(bits, space.Pack(new() { Hex = "a1c0" }));
        Assert.Equal("a1c", space.Unpack(bits).Hex);
        Assert.Contains("beyond", Refusal(() => space.Pack(new() { Hex = "a1d" })));
        Assert.Contains("character 1", Refusal(() => space.Pack(new() { Hex = "axc" })));
        Assert.Contains("2 digits", Refusal(() => space.Pack(new() { Hex = "a1" })));
        Assert.Contains("coordinate 9", Refusal(() => space.Vector(1, 0, 1, 0, 0, 0, 0, 1, 1, 2)));
    }

    [Fact]
    public void A_pair_exactly_at_the_cosine_similarity_is_inside()
    {
        var settings = SettingsRules.Resolve(new() { Metric = Metric.Cosine, Dim = 2 });
        double Between(float[] a, float[] b) =>
            settings.Space.Distance(settings.Space.Vector(a), settings.Space.Vector(b));
        Assert.True(Between([0.8f, 0.6f], [1, 0]) <= Threshold.Of(settings, new() { Similarity = 0.8 }));
        Assert.True(Between([0.8f, 0.6f], [1, 0]) > Threshold.Of(settings, new() { Similarity = 0.80001 }));
        Assert.True(Between([1, 2], [3, 6]) <= Threshold.Of(settings, new() { Similarity = 1 }));
        Assert.Contains("exactly one", Refusal(() => Threshold.Of(settings, new())));
        Assert.Contains(
            "within",
            Refusal(() => Threshold.Of(SettingsRules.Resolve(new() { Dim = 2 }), new() { Similarity = 0.5 }))
        );
    }

    private static void CheckKernels<TSimd, TVector>(float[] a, float[] b)
        where TSimd : struct, ISimd<TVector>
        where TVector : struct
    {
        var (ab, aa, bb) = FloatSums.Products<TSimd, TVector>(a, b);
        double[] expected =
        [
            Dot(a, b),
            Dot(a, a),
            Dot(b, b),
            Dot(a, b),
            Math.Pow(Reference(Metric.L2, 2, a, b), 2),
            Reference(Metric.L1, 1, a, b),
        ];
        double[] actual =
        [
            ab,
            aa,
            bb,
            FloatSums.Sum<FloatSums.Product, TSimd, TVector>(a, b),
            FloatSums.Sum<FloatSums.SquaredDifference, TSimd, TVector>(a, b),
            FloatSums.Sum<FloatSums.AbsoluteDifference, TSimd, TVector>(a, b),
        ];
        Assert.Equal(expected, actual, (x, y) => Math.Abs(x - y) < 1e-3);
    }

    private static double Dot(float[] a, float[] b) => a.Zip(b, (x, y) => (double)x * y).Sum();

    private static double Reference(Metric metric, double p, float[] a, float[] b)
    {
        double[] differences = [.. a.Zip(b, (x, y) => Math.Abs((double)x - y))];
        double cosine = Math.Clamp(Dot(a, b) / Math.Sqrt(Dot(a, a) * Dot(b, b)), -1, 1);
        return metric switch
        {
            Metric.Cosine => 1 - cosine,
            Metric.Angular => Math.Acos(cosine),
            Metric.Dot => -Dot(a, b),
            Metric.L1 => differences.Sum(),
            Metric.Linf => differences.Max(),
            Metric.L0 or Metric.Hamming => differences.Count(difference => difference != 0),
            _ => Math.Pow(differences.Sum(difference => Math.Pow(difference, p)), 1 / p),
        };
    }
}
