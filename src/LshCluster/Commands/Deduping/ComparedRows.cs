using System.Globalization;
using LshCluster.Client;
using LshCluster.Commands.Loading;
using LshCluster.Core.Duplicates;
using LshCluster.Core.Tables;

namespace LshCluster.Commands.Deduping;

/// <summary>
/// The rows of some files that take part in a join. There each goes by a key, its number among them, so that two with
/// one id are still two rows.
/// </summary>
/// <param name="filter">Null if all rows take part.</param>
/// <param name="preference">Is told of each row that does.</param>
internal sealed class ComparedRows(PointSource source, RowFilter? filter, Preference? preference)
{
    private readonly List<(string Id, long Row)> rows = [];

    public PointSource Source => source;

    public int Count => rows.Count;

    public static string KeyOf(int number) => number.ToString(CultureInfo.InvariantCulture);

    public static int NumberOf(string key) => int.Parse(key, CultureInfo.InvariantCulture);

    /// <summary>In the order of their keys, and still with their own ids.</summary>
    public IEnumerable<Point> Read(IndexSettings settings)
    {
        foreach (var read in source.Read(settings))
        {
            if (filter?.Passes(read.Point) != false)
            {
                rows.Add((read.Point.Id, read.Number));
                preference?.Add(read.Point);
                yield return read.Point;
            }
        }
    }

    public string IdOf(string key) => rows[NumberOf(key)].Id;

    /// <summary>Its number among all rows of the files.</summary>
    public long RowOf(string key) => rows[NumberOf(key)].Row;
}
