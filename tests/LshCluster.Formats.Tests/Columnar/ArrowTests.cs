using Apache.Arrow;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;
using LshCluster.Testing;

namespace LshCluster.Formats.Tests.Columnar;

public sealed class ArrowTests
{
    [Theory]
    [InlineData("x.arrow", null)]
    [InlineData("x.feather", null)]
    [InlineData("x.feather", CompressionCodecType.Lz4Frame)]
    [InlineData("x.feather", CompressionCodecType.Zstd)]
    public void A_stream_and_a_file_are_read_by_content_and_copied_as_what_they_are(
        string name,
        CompressionCodecType? codec
    )
    {
        using var folder = new TempFolder();
        byte[] original = name == "x.arrow" ? ArrowSamples.Stream() : ArrowSamples.File(codec);
        Assert.Equal(ArrowSamples.Rows, Reading.OfBytes("-", original).Rows);

        File.WriteAllBytes(folder.File(name), original);
        Reading.CopyWithoutSecondRow([folder.File(name)], folder.File("kept"));
        byte[] copy = File.ReadAllBytes(folder.File("kept"));
        Assert.Equal(ArrowSamples.Rows.Where((_, row) => row != 1), Reading.OfBytes("-", copy).Rows);
        Assert.Equal(original[..4], copy[..4]);
    }

    [Fact]
    public void Columns_of_every_layout_are_read_or_named_and_a_copy_is_no_larger_than_its_input()
    {
        const int Count = 600;
        const string Large = "99999999999999999999999999999999999999";
        int[] rows = [.. Enumerable.Range(0, Count)];
        var texts = new StringViewArray.Builder();
        var amounts = new Decimal128Array.Builder(new Decimal128Type(38, 0));
        var lists = new ListViewArray.Builder(Int32Type.Default);
        var spans = new YearMonthIntervalArray.Builder();
        foreach (int row in rows)
        {
            texts.Append(row % 7 == 0 ? $"row {row}" : $"the text of row {row}, too long to lie in its view");
            amounts.Append(Large);
            lists.Append();
            ((Int32Array.Builder)lists.ValueBuilder).Append(row).Append(-row);
            spans.Append(new Apache.Arrow.Scalars.YearMonthInterval(row));
        }

        var runs = new RunEndEncodedArray(
            new Int32Array.Builder().AppendRange([2, Count]).Build(),
            new StringArray.Builder().AppendRange(["u", "v"]).Build()
        );
        var batch = new RecordBatch.Builder()
            .Append("id", true, new Int32Array.Builder().AppendRange(rows).Build())
            .Append("text", true, texts.Build())
            .Append("amount", true, amounts.Build())
            .Append("labels", true, lists.Build())
            .Append("kind", true, runs)
            .Append("span", true, spans.Build())
            .Build();
        using var folder = new TempFolder();
        using (var writer = new ArrowFileWriter(File.Create(folder.File("x.arrow")), batch.Schema))
        {
            writer.WriteRecordBatch(batch);
            writer.WriteEnd();
        }

        var read = Reading.OfPath(folder.File("x.arrow"));
        Assert.Equal($$"""7|row 7|{"amount":{{Large}},"labels":[7,-7],"kind":"v"}""", read.Rows[7]);
        Assert.Contains("column 'span' has values of the type", read.Notes);

        using var input = Formats.Streams.InputFile.Open(folder.File("x.arrow"));
        using var file = PointFile.Open(input, new());
        file.CopyWithout(point => point.Number % 3 == 1, folder.File("kept.arrow"));
        Assert.Equal(read.Rows.Where((_, row) => row % 3 != 1), Reading.OfPath(folder.File("kept.arrow")).Rows);
        Assert.InRange(
            new FileInfo(folder.File("kept.arrow")).Length,
            1,
            0.75 * new FileInfo(folder.File("x.arrow")).Length
        );
    }

    [Theory]
    [InlineData(-300, 4, "-0.03")]
    [InlineData(0, 2, "0")]
    [InlineData(1500, 1, "150")]
    [InlineData(13, -2, "1300")]
    public void A_decimal_keeps_its_digits_at_any_scale(int unscaled, int scale, string written)
    {
        var digits = new ArrowBuffer.Builder<Int128>().Append(unscaled).Build();
        var ids = new Decimal128Array(
            new ArrayData(new Decimal128Type(38, scale), 1, 0, 0, [ArrowBuffer.Empty, digits])
        );
        var batch = new RecordBatch.Builder()
            .Append("id", true, ids)
            .Append("text", true, new StringArray.Builder().Append("t").Build())
            .Build();
        var output = new MemoryStream();
        using (var writer = new ArrowStreamWriter(output, batch.Schema))
        {
            writer.WriteRecordBatch(batch);
        }

        Assert.Equal([written], Reading.OfBytes("x.arrow", output.ToArray()).Ids);
    }

    [Fact]
    public void One_that_is_cut_off_is_refused()
    {
        Reading.Refused(() => Reading.OfBytes("x.arrow", ArrowSamples.Stream()[..^40]), "cut off");
        Reading.Refused(() => Reading.OfBytes("x.feather", ArrowSamples.File(null)[..^4]), "cut off");
    }
}
