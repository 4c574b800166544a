using LshCluster.Formats.Tables;
using LshCluster.Formats.Writing;

namespace LshCluster.Formats.Text;

/// <summary>A table whose rows are whole lines, so that a copy can keep every other character as it was.</summary>
internal abstract class TextTable(TextFile text) : Table
{
    public override bool IsLineBased => true;

    public override IEnumerable<string> Notes => text.Notes;

    protected TextFile Text => text;

    public override void CopyWithout(Removal removal, string output) => AtomicFile.Write(output, stream => text.WriteAlike(stream, Kept(removal)));

    /// <summary>The line as the copy has it.</summary>
    protected virtual string Copy(Line line, Removal removal) => line.Text;

    private IEnumerable<string> Kept(Removal removal)
    {
        HashSet<long> removed = [.. removal.Places.SelectMany(place => Enumerable.Range(0, place.Lines).Select(i => place.Line + i))];
        var lines = new LineReader(text.OpenReader());
        while (lines.Next() is { } line)
        {
            if (!removed.Contains(line.Number))
            {
                yield return Copy(line, removal) + line.End;
            }
        }
    }
}
