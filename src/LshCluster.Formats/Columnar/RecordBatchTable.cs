using Apache.Arrow;
using LshCluster.Formats.Streams;
using LshCluster.Formats.Tables;
using Table = LshCluster.Formats.Tables.Table;

namespace LshCluster.Formats.Columnar;

/// <summary>A table whose rows arrive as Arrow record batches.</summary>
/// <param name="format">What a refusal calls the format.</param>
internal abstract class RecordBatchTable(string format) : Table
{
    private RecordBatch? batch;
    private ArrowValues[] columns = [];
    private int nextInBatch;
    private long next;
    private bool ended;

    public override string Description => format;

    public override bool HasTypedNumbers => true;

    public override IEnumerable<string> Notes =>
        from column in Names.Zip(columns)
        where column.Second.LeftOut is not null
        select $"column {ReadErrors.Quote(column.First)} has values of the type {column.Second.LeftOut} that cannot be "
            + "read, and they are left out. To keep them, save the column as text.";

    public override Row? Next() => ReadErrors.InLibrary(format, () =>
        {
            while (batch is null || nextInBatch == batch.Length)
            {
                Release(batch);

                // Past the end mark of an Arrow file lies its footer, which is no batch.
                batch = ended ? null : NextBatch();
                ended = batch is null;
                nextInBatch = 0;
                if (batch is null)
                {
                    return null;
                }
            }

            int row = nextInBatch++;
            columns = columns.Length > 0 ? columns : [.. Names.Select(_ => new ArrowValues())];
            return new Row(
                new RowPosition(next++),
                [.. batch.Arrays.Zip(columns, (column, values) => Cell.Of(values.At(column, row)))]
            );
        });

    public override void Dispose()
    {
        Release(batch);
        base.Dispose();
    }

    /// <summary>Null at the end.</summary>
    protected abstract RecordBatch? NextBatch();

    protected virtual void Release(RecordBatch? done) => done?.Dispose();
}
