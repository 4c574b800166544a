using System.Numerics.Tensors;
using System.Runtime.Intrinsics.X86;
using LshCluster.Core.Adaptive;
using LshCluster.Core.Kernels;
using LshCluster.Core.Tables;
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
                if (at / rowCount >= 3 && length > 0)
                {
                    errors.Add(error / matrix.Error(at % rowCount, steps[at / rowCount], length));
                }
            }
        }

        Assert.InRange(Math.Sqrt(errors.Average(error => error * error)), 0.8, 1.05);
    }

    [Theory]
    [MemberData(nameof(Kernels))]
    public unsafe void Estimates_equal_the_plain_lookups_at_every_code_length(string name)
    {
        var terms = new EstimateTerms(0.25f, -16, 2);

        for (int codeBytes = 8; codeBytes <= 96; codeBytes += 8)
        {
            // Few strips and many, which fill the runs evenly or not.
            int count = (codeBytes * 5 / 8 % 23) + 1;
            var estimates = new float[count * SketchStrip.Entries];

            // Every fifth length has the largest lookups throughout, so that the 16-bit sums come nearest to overflow.
            byte[] lookup =
            [
                .. Enumerable
                    .Range(0, 32 * codeBytes)
                    .Select(_ => (byte)(codeBytes % 5 == 1 ? 127 : random.Next(1, 128))),
            ];
            byte[] bytes = new byte[count * SketchStrip.SizeBytes(codeBytes)];
            byte[] code = new byte[codeBytes];
            var expected = new float[estimates.Length];
            var strips = new QueuedStrip[count];
            fixed (
                byte* first = bytes,
                    tables = lookup
            )
            {
                for (int at = 0; at < expected.Length; at++)
                {
                    var (number, entry) = Math.DivRem(at, SketchStrip.Entries);
                    byte* strip = first + (number * SketchStrip.SizeBytes(codeBytes));
                    strips[number] = new QueuedStrip { Bytes = strip, CellScore = number };
                    random.NextBytes(code);
                    float bias = random.Next(-99, 99);
                    float scale = random.Next(-9, 9);
                    int sum = code.Select(
                            (both, row) => lookup[(32 * row) + (both & 15)] + lookup[(32 * row) + 16 + (both >> 4)]
                        )
                        .Sum();
                    expected[at] = number + (terms.Weight * bias) + (scale * ((terms.Step * sum) + terms.Offset));
                    SketchStrip.Write(strip, entry, code, bias, scale, entry);
                }

                float limit = expected[random.Next(expected.Length)];
                int empty = random.Next(SketchStrip.Entries);
                SketchStrip.Clear(first, codeBytes, empty);
                expected[empty] = float.NaN;
                fixed (float* found = estimates)
                {
                    int waiting = KernelOf(name).Score(strips, codeBytes, tables, terms, limit, found);
                    bool[] below = [.. expected.Select(estimate => estimate < limit)];
                    Assert.Equal(below, expected.Select((_, at) => ((strips[at / 16].Entries >> (at % 16)) & 1) != 0));
                    Assert.Equal(below.Count(isBelow => isBelow), waiting);
                }
            }

            Assert.Equal(expected, estimates);
        }
    }

    [Fact]
    public void A_query_s_lookups_are_its_signed_sums_to_half_a_step()
    {
        float[] projected = random.Normals(128);
        var query = new SketchQuery(SketchQuery.Write(projected, 1, []), projected.Length);
        for (int at = 0; at < query.Lookup.Length; at++)
        {
            double sum = Enumerable
                .Range(0, 4)
                .Sum(bit => projected[(at / 16 * 4) + bit] * (((at >> bit) & 1) == 1 ? 1.0 : -1));
            Assert.Equal(
                sum,
                (query.Lookup[at] * query.Terms.Step) + (query.Terms.Offset / (projected.Length / 4)),
                0.501 * query.Terms.Step
            );
        }
    }

    [Fact]
    public void Ranking_gives_the_lowest_scores_in_order_at_every_length()
    {
        for (int length = 1; length <= 700; length++)
        {
            float[] scores = [.. Enumerable.Range(0, length).Select(_ => (float)random.Next(-100, 100))];
            var lowest = new Candidate[random.Next(length >> random.Next(5)) + 1];
            Ranking.Lowest(scores, lowest);
            Assert.Equal(
                Enumerable.Range(0, length).OrderBy(index => scores[index]).Take(lowest.Length),
                lowest.Select(each => each.Slot)
            );
            Assert.Equal(scores.Min(), scores[Ranking.Least(scores)]);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(3)]
    [InlineData(300)]
    public void The_nearest_cell_is_exact_however_far_apart_the_clusters_are(float apart)
    {
        const int Width = 64;
        float[][] clusters = [.. Enumerable.Range(0, 5).Select(_ => random.Normals(Width))];
        float[] Draw() =>
            [.. clusters[random.Next(5)].Zip(random.Normals(Width), (centre, noise) => (apart * centre) + noise)];
        float[][] centres = [.. Enumerable.Range(0, 300).Select(_ => Draw())];
        var cells = new Cells([.. centres.SelectMany(centre => centre)], Width);
        var scores = new float[cells.Count];
        for (int query = 0; query < 100; query++)
        {
            float[] row = Draw();
            float squared = TensorPrimitives.SumOfSquares<float>(row);
            double rounding = 1e-6 * squared;
            cells.ScoreByDistance(row, 1, scores);
            double[] truth = [.. centres.Select(centre => Math.Pow(TensorPrimitives.Distance<float>(centre, row), 2))];
            Assert.Equal(truth.Min(), scores.Min() + squared, rounding);
            Assert.All(truth, (exact, cell) => Assert.Equal(exact, scores[cell] + squared, (0.1 * exact) + rounding));
        }
    }

    private static Kernel KernelOf(string name) => Kernel.Supported.Single(kernel => kernel.Name == name);
}
