using LshCluster.Client;
using LshCluster.Core;
using LshCluster.Formats.Columns;
using LshCluster.Formats.Json;
using LshCluster.Formats.Streams;
using LshCluster.Formats.Tables;

namespace LshCluster.Formats;

/// <summary>A point, and where in its file it was.</summary>
/// <param name="Point">The point.</param>
/// <param name="Position">Its position in its own file.</param>
/// <param name="Number">Its row among those of all the files that are read together, from 0.</param>
public readonly record struct FilePoint(Point Point, RowPosition Position, long Number);

/// <summary>The points of a user's file, read once from start to end. Memory does not grow with the file.</summary>
public sealed class PointFile : IDisposable
{
    private const int SampleRows = 200;
    private const int SampleSize = 4 << 20;
    private const int BadRowsShown = 3;

    private readonly InputFile file;
    private readonly ReadOptions options;
    private readonly Table table;
    private readonly Queue<Row> sample;

    private readonly PointMapping mapping;
    private readonly RepeatedIds? repeats;
    private readonly List<string> badRows = [];
    private FilePoint? last;

    private PointFile(InputFile file, ReadOptions options, Table table, Queue<Row> sample, ColumnLayout? precedent)
    {
        this.file = file;
        this.options = options;
        this.table = table;
        this.sample = sample;
        repeats = options.IsShard ? null : new RepeatedIds(options.KeepsRepeatedIds);
        if (sample.All(row => row.Problem is not null))
        {
            throw RefusalException.BadInput($"{sample.Peek().Position}: {sample.Peek().Problem}");
        }

        Layout = ColumnLayout.Choose(table, [.. sample.Where(row => row.Problem is null)], options, precedent);
        mapping = new PointMapping(table, Layout, options);
    }

    public string Name => file.Name;

    public ValueKind Kind => Layout.Kind;

    /// <summary>Coordinates or bits; null for sets.</summary>
    public int? Dim => Layout.Dim;

    /// <summary>The metric that the file names, or that its values call for.</summary>
    public Metric? Metric =>
        table.Metric
        ?? Kind switch
        {
            ValueKind.Vector => ImpliesCosine ? Client.Metric.Cosine : null,
            ValueKind.Hex or ValueKind.BinaryDigits => Client.Metric.Hamming,
            _ => Client.Metric.Jaccard,
        };

    /// <summary>
    /// Whether this is an ann-benchmarks file, which holds queries and their true neighbours as well.
    /// </summary>
    public bool HoldsQueries => table.HoldsQueries;

    public bool HasIds => Layout.Id is not null;

    /// <summary>Null for a pipe.</summary>
    public long? EstimatedRows => table.Rows ?? (table.IsLineBased ? file.EstimatedLines : null);

    /// <summary>The share read so far; null for a pipe.</summary>
    public double? Progress =>
        table.Rows is { } rows ? Math.Min(1, (double)(Rows + SkippedRows) / Math.Max(1, rows)) : file.Progress;

    /// <summary>The good rows so far.</summary>
    public long Rows { get; private set; }

    public long SkippedRows { get; private set; }

    /// <summary>The one line that says how the file was read.</summary>
    public string Description => $"{Name}: {Rows:N0} {(Rows == 1 ? "row" : "rows")} of {HowRead}";

    /// <summary>What was ambiguous or left out so far, each with the flag that settles it.</summary>
    public IEnumerable<string> Notes => OwnNotes.Select(note => $"{Name}: {note}");

    internal ColumnLayout Layout { get; }

    /// <summary>The format and the columns.</summary>
    internal string HowRead =>
        $"{table.Description}; {Layout.Describe(mapping.PathColumns.Select(column => column.Key))}";

    internal bool IsJsonLines => table is JsonTable { IsLineBased: true };

    /// <summary>The notes without the file's name.</summary>
    internal IReadOnlyList<string> OwnNotes
    {
        get
        {
            List<string> notes = [.. table.Notes, .. Layout.Notes];
            if (ImpliesCosine && table.Metric is null)
            {
                notes.Add("it holds vectors, so the similarity is the cosine. Choose another measure with --metric.");
            }

            if (repeats?.Note is { } repeated)
            {
                notes.Add(repeated);
            }

            if (!table.HasFixedColumns && last is { Point.Id: "Total" or "TOTAL" or "Grand Total" or "Sum" } total)
            {
                notes.Add(
                    $"{total.Position} is read as the point '{total.Point.Id}'. "
                        + "If it sums up the other rows, remove it."
                );
            }

            if (SkippedRows > 0)
            {
                notes.AddRange(badRows.Select(problem => $"skipped {problem}"));
                notes.Add($"skipped {SkippedRows:N0} bad {(SkippedRows == 1 ? "row" : "rows")} in all.");
            }

            return notes;
        }
    }

    /// <summary>The angle between places in the plane or in space is hardly what a similarity means.</summary>
    private bool ImpliesCosine =>
        options is { Sets: null, Threshold: ThresholdHint.Similarity }
        && Kind == ValueKind.Vector
        && Dim > (Layout.IsSpread ? 3 : 1);

    /// <summary>Reads enough of the file to know its columns. The file stays the caller's.</summary>
    public static PointFile Open(InputFile file, ReadOptions options) =>
        TryOpen(file, options, precedent: null) ?? throw NoRows(file);

    /// <param name="check">Throws a <see cref="RefusalException"/> to make a point's row a bad one.</param>
    public IEnumerable<FilePoint> Read(Action<Point>? check = null)
    {
        Func<FilePoint?> next = () => Next(check);
        while (ReadErrors.Explain(Name, next) is { } point)
        {
            yield return point;
        }
    }

    /// <summary>
    /// Reads the file, and writes it again in its own format and order without the points that
    /// <paramref name="remove"/> picks.
    /// </summary>
    /// <returns>The number of rows left out.</returns>
    public long CopyWithout(Func<FilePoint, bool> remove, string output) =>
        CopyWithout(remove, OutputFile.ForCopyOf(file, output));

    public void Dispose() => table.Dispose();

    internal static RefusalException NoRows(InputFile file) =>
        RefusalException.BadInput($"{file.Name}: the file {(file.IsEmpty ? "is empty" : "has no rows of data")}.");

    /// <summary>Null for a file without rows.</summary>
    /// <param name="file">The file.</param>
    /// <param name="options">The flags.</param>
    /// <param name="precedent">The layout of the first of the files that this one is read with.</param>
    internal static PointFile? TryOpen(InputFile file, ReadOptions options, ColumnLayout? precedent) =>
        file.IsEmpty ? null : ReadErrors.Explain(file.Name, () =>
            {
                Table table = FormatDetection.Open(file, options);
                PointFile? opened = null;
                try
                {
                    Queue<Row> sample = ReadSample(table);
                    opened = sample.Count == 0 ? null : new PointFile(file, options, table, sample, precedent);
                    return opened;
                }
                finally
                {
                    if (opened is null)
                    {
                        table.Dispose();
                    }
                }
            });

    internal long CopyWithout(Func<FilePoint, bool> remove, OutputFile output)
    {
        List<RowPosition> removed = [.. Read().Where(remove).Select(read => read.Position)];
        return ReadErrors.Explain(Name, () =>
        {
            table.CopyWithout(new RemovedRows(removed, Rows + SkippedRows - removed.Count), output);
            return removed.Count;
        });
    }

    private static Queue<Row> ReadSample(Table table)
    {
        Queue<Row> sample = new();
        for (long size = 0; sample.Count < SampleRows && size < SampleSize && table.Next() is { } row; )
        {
            sample.Enqueue(row);
            size += row.Cells.Sum(cell => cell.Size);
        }

        return sample;
    }

    private FilePoint? Next(Action<Point>? check)
    {
        while ((sample.TryDequeue(out Row? sampled) ? sampled : table.Next()) is { } row)
        {
            try
            {
                Point point = mapping.Map(row, check);
                Rows++;
                if (HasIds && options.Role == FileRole.Points)
                {
                    repeats?.Add(point.Id, row.Position, shard: null);
                }

                return last = new FilePoint(point, row.Position, options.FirstRowNumber + row.Position.Row);
            }
            catch (RefusalException e) when (options.SkipBadRows)
            {
                if (SkippedRows++ < BadRowsShown)
                {
                    badRows.Add(e.Message);
                }
            }
            catch (RefusalException e)
            {
                throw new RefusalException(e.Reason, $"{e.Message} To go on past such rows, add --skip-bad-rows.", e);
            }
        }

        return null;
    }
}
