using System.Numerics.Tensors;
using System.Runtime.Intrinsics.X86;
using LshCluster.Core.Adaptive;
using LshCluster.Core.Kernels;
using LshCluster.Core.Tests.Distances;
using Xunit.Abstractions;

namespace LshCluster.Core.Tests.Adaptive;

/// <summary>Each kernel that this processor can run, against plain loops.</summary>
public class KernelTests(ITestOutputHelper output)
{
    private readonly Random random = new(1);

    public static TheoryData<string> Kernels => [.. Kernel.Supported.Select(kernel => kernel.Name)];

    // A kernel that the processor lacks cannot be skipped aloud, as CI allows no skip. So the run says which it left
    // out.
    [Fact]
    public void Every_kernel_that_the_processor_has_is_tested_and_the_widest_is_used()
    {
        (string Name, bool IsThere)[] all =
        [
            ("AVX-512", Avx512BW.IsSupported),
            ("AVX2", Avx2.IsSupported),
            ("portable", true),
        ];
        string report = string.Join(
            ", ",
            all.Select(kernel => $"{kernel.Name} {(kernel.IsThere ? "tested" : "NOT tested")}")
        );
        output.WriteLine($"Kernels: {report}");

        Assert.Equal(
            all.Where(kernel => kernel.IsThere).Select(kernel => kernel.Name),
            Kernel.Supported.Select(kernel => kernel.Name)
        );
        Assert.Same(Kernel.Supported[0], Kernel.Best);
    }

    [Theory]
    [MemberData(nameof(Kernels))]
    public void Products_equal_the_plain_sums_at_every_width_and_alone_as_in_a_batch(string name)
    {
        foreach (int width in Enumerable.Range(1, 256).Concat([784, 9000]))
        {
            int rowCount = random.Next(1, 70);
            int inputCount = random.Next(1, 15);
            float[] rows = random.Normals(rowCount * width);
            float[] inputs = random.Normals(inputCount * width);
            float[] outputs = new float[inputCount * rowCount];
            float[] alone = new float[rowCount];
            var matrix = new PackedMatrix(rows, rowCount, width, KernelOf(name));
            matrix.Multiply(inputs, inputCount, outputs);
            for (int at = 0; at < outputs.Length; at++)
            {
                double sum = 0;
                for (int column = 0; column < width; column++)
                {
                    sum += (double)rows[(at % rowCount * width) + column] * inputs[(at / rowCount * width) + column];
                }

                Assert.Equal(sum, outputs[at], 5e-7 * width);
            }

            matrix.Multiply(inputs, 1, alone);
            Assert.Equal(outputs[..rowCount], alone);
        }
    }

    [Theory]
    [MemberData(nameof(Kernels))]
    public void Products_of_shorts_are_right_to_four_digits_even_for_parallel_and_spiky_vectors(string name)
    {
        foreach (int width in Enumerable.Range(1, 70).Concat([784, 9000]))
        {
            int rowCount = random.Next(3, 150);
            float[] rows = random.Normals(rowCount * width);
            rows[random.Next(width)] = 200;
            float[] inputs = [.. rows[..(2 * width)], .. random.Normals(random.Next(12) * width), .. new float[width]];
            var outputs = new float[inputs.Length / width * rowCount];
            new ShortMatrix(rows, rowCount, width, KernelOf(name)).Multiply(inputs, inputs.Length / width, outputs);
            float longest = TensorPrimitives.Norm<float>(rows.AsSpan(0, width));
            for (int at = 0; at < outputs.Length; at++)
            {
                var input = inputs.AsSpan(at / rowCount * width, width);
                float exact = TensorPrimitives.Dot<float>(rows.AsSpan(at % rowCount * width, width), input);
                Assert.Equal(exact, outputs[at], 1e-4 * longest * TensorPrimitives.Norm<float>(input));
            }
        }
    }

    [Theory]
    [MemberData(nameof(Kernels))]
    public void Products_of_bytes_err_no_more_than_they_say_even_for_parallel_and_spiky_vectors(string name)
    {
        List<double> errors = [];
        foreach (int width in Enumerable.Range(1, 70).Concat([320, 768]))
        {
            int rowCount = random.Next(3, 150);
            float[] rows = random.Normals(rowCount * width);
            rows[random.Next(width)] *= 1_000;
            rows.AsSpan(width, width).Fill(-2);

            // The first rows as inputs give the largest products there are.
            float[] inputs = [.. rows[..(3 * width)], .. random.Normals(random.Next(12) * width), .. new float[width]];
            var steps = new float[inputs.Length / width];
            var outputs = new float[steps.Length * rowCount];
            var matrix = new ByteMatrix(rows, rowCount, width, KernelOf(name));
            matrix.Multiply(inputs, steps, outputs);
            for (int at = 0; at < outputs.Length; at++)
            {
                var row = rows.AsSpan(at % rowCount * width, width);
                var input = inputs.AsSpan(at / rowCount * width, width);
                double error = outputs[at] - TensorPrimitives.Dot<float>(row, input);
                float length = TensorPrimitives.Norm<float>(input);
                Assert.InRange(Math.Abs(error), 0, 0.15 * length * TensorPrimitives.Norm<float>(row));
                if (at / rowCount >= 3 && at % rowCount >= 2 && width >= 16 && length > 0)
                {
                    errors.Add(
                        error / ByteMatrix.Error(steps[at / rowCount], length, TensorPrimitives.Norm<float>(row))
                    );
                }
            }
        }

        Assert.InRange(Math.Sqrt(errors.Average(error => error * error)), 0.8, 1.05);
    }

    [Theory]
    [MemberData(nameof(Kernels))]
    public unsafe void Estimates_and_bounds_equal_the_plain_lookups_at_every_code_length(string name)
    {
        const float Margin = 3;
        var terms = new EstimateTerms(0.25f, -16, 2);
        for (int codeBytes = 8; codeBytes <= 96; codeBytes += 8)
        {
            // Few strips and many, which fill the runs evenly or not.
            int count = (codeBytes * 5 / 8 % 23) + 1;

            // Every fifth length has the largest lookups throughout, so that the 16-bit sums come nearest to overflow.
            byte[] lookup =
            [
                .. Enumerable
                    .Range(0, 32 * codeBytes)
                    .Select(_ => (byte)(codeBytes % 5 == 1 ? 127 : random.Next(1, 128))),
            ];
            byte[] bytes = [.. Enumerable.Repeat(SketchStrip.Empty, count * SketchStrip.SizeBytes(codeBytes))];
            byte[] code = new byte[codeBytes];
            float[] expected = [.. Enumerable.Repeat(float.NaN, 2 * count * SketchStrip.Entries)];
            var found = new float[expected.Length];
            var strips = new QueuedStrip[count];
            int entries = count * SketchStrip.Entries;
            int empty = random.Next(entries);
            fixed (
                byte* first = bytes,
                    tables = lookup
            )
            fixed (float* scores = found)
            {
                foreach (int at in Enumerable.Range(0, entries).Where(at => at != empty))
                {
                    var (number, entry) = Math.DivRem(at, SketchStrip.Entries);
                    byte* strip = first + (number * SketchStrip.SizeBytes(codeBytes));
                    strips[number] = new QueuedStrip
                    {
                        Bytes = strip,
                        CellScore = number,
                        Slack = number / 2f,
                    };
                    random.NextBytes(code);
                    float bias = random.Next(-99, 99);
                    float scale = random.Next(-9, 9);
                    int sum = code.Select(
                            (both, row) => lookup[(32 * row) + (both & 15)] + lookup[(32 * row) + 16 + (both >> 4)]
                        )
                        .Sum();
                    expected[at] = number + (terms.Weight * bias) + (scale * ((terms.Step * sum) + terms.Offset));
                    expected[entries + at] =
                        expected[at]
                        - Margin
                        - (Math.Abs(scale) * number / 2)
                        - (Math.Abs(terms.Weight * bias) * SketchStrip.FactorError);
                    SketchStrip.Write(strip, entry, code, bias, scale);
                }

                KernelOf(name).Score(strips, codeBytes, tables, terms, Margin, scores, scores + entries);
            }

            Assert.Equal(expected, found, (a, b) => float.IsNaN(a) ? float.IsNaN(b) : Math.Abs(a - b) < 0.02);
        }
    }

    [Theory]
    [MemberData(nameof(Kernels))]
    public void The_scores_below_a_limit_are_listed_and_counted_at_every_length(string name)
    {
        for (int length = 0; length <= 200; length++)
        {
            float[] scores = Scores(length);
            int[] places = new int[length + 16];
            int[] below = [.. Enumerable.Range(0, length).Where(at => scores[at] < 7)];

            Assert.Equal(below, places[..KernelOf(name).ListBelow(scores, 7, places)]);
            Assert.Equal(below.Length, KernelOf(name).CountBelow(scores, 7));
        }
    }

    [Theory]
    [MemberData(nameof(Kernels))]
    public unsafe void Centres_get_their_squared_distances_and_products(string name)
    {
        for (int width = 64; width <= 768; width += 64)
        {
            float[] row = random.Normals(width);
            float[][] centres =
            [
                .. Enumerable.Range(0, 40).Select(_ => Array.ConvertAll(random.Normals(width), SketchStrip.Round)),
            ];
            uint[] pairs =
            [
                .. centres.SelectMany(centre => centre[..(width / 2)].Zip(centre[(width / 2)..], SketchStrip.Pair)),
            ];
            Scored[] cells = [.. Enumerable.Range(0, random.Next(30)).Select(_ => new Scored(0, random.Next(40)))];
            fixed (uint* first = pairs)
            {
                KernelOf(name).ScoreCentres(row, first, cells, byProduct: false, offset: 5);
                Assert.All(cells, cell =>
                    Assert.Equal(
                        5 + Math.Pow(TensorPrimitives.Distance<float>(row, centres[cell.Index]), 2),
                        cell.Score,
                        0.01
                    )
                );
                KernelOf(name).ScoreCentres(row, first, cells, byProduct: true, offset: 5);
                Assert.All(cells, cell =>
                    Assert.Equal(5 - TensorPrimitives.Dot<float>(row, centres[cell.Index]), cell.Score, 0.01)
                );
            }
        }
    }

    [Fact]
    public void A_query_s_lookups_are_its_signed_sums_to_half_a_step_and_give_its_length()
    {
        float[] projected = random.Normals(128);
        var lookup = new Lookup();
        var copy = new Lookup();
        lookup.Fill(projected, 1);
        copy.Copy(lookup.Bytes, lookup.Terms);

        for (int at = 0; at < lookup.Bytes.Length; at++)
        {
            double sum = Enumerable
                .Range(0, 4)
                .Sum(bit => projected[(at / 16 * 4) + bit] * (((at >> bit) & 1) == 1 ? 1.0 : -1));
            Assert.Equal(
                sum,
                (lookup.Bytes[at] * lookup.Terms.Step) + (lookup.Terms.Offset / (projected.Length / 4)),
                0.501 * lookup.Terms.Step
            );
        }

        Assert.Equal(1, copy.SquaredLength / TensorPrimitives.SumOfSquares<float>(projected), 0.01);
    }

    [Fact]
    public void A_limit_has_as_many_scores_below_it_as_were_wanted_and_few_more()
    {
        for (int length = 1; length <= 700; length++)
        {
            float[] scores = Scores(length);
            int wanted = random.Next(length >> random.Next(5)) + 1;
            int finite = scores.Count(float.IsFinite);
            float limit = Ranking.Limit(scores, wanted);
            float rough = Ranking.RoughLimit(scores, wanted);
            int below = scores.Count(score => score < limit);
            int roughly = scores.Count(score => score < rough);

            Assert.InRange(below, Math.Min(wanted, finite), wanted + (wanted / 8));
            Assert.InRange(roughly, Math.Min(wanted, finite), length);
            Assert.Equal(finite < wanted, float.IsInfinity(limit));
        }
    }

    // Some stand for empty entries, and some for those that do not count.
    private float[] Scores(int length) => Array.ConvertAll(random.Normals(length, 20), score => random.Next(12) switch
            {
                0 => float.NaN,
                1 => float.PositiveInfinity,
                _ => score,
            });

    private static Kernel KernelOf(string name) => Kernel.Supported.Single(kernel => kernel.Name == name);
}
