using System.Text;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Core.Points;
using LshCluster.Core.Words;

namespace LshCluster.Core.Keywords;

/// <summary>Reads points as documents: the words of all the strings in their indexed fields. For one thread.</summary>
internal sealed class DocumentReader(KeywordSettings settings, PointView view)
{
    private readonly ulong[] paths =
    [
        .. settings.FieldNames.Select(name => Fields.PathOf(Encoding.UTF8.GetBytes(name))),
    ];
    private readonly bool readsOwnText =
        view.Points.Space.Metric == Metric.Jaccard && settings.FieldNames.Contains(KeywordSettings.OwnText);
    private readonly Fields fields = new([]);
    private readonly TermReader reader = new(settings.Language);
    private readonly List<ulong> terms = [];

    public void AddTo(Postings.Builder builder, int slot)
    {
        ReadTerms(slot);
        terms.Sort();
        int document = builder.AddDocument(slot, terms.Count);
        for (int first = 0, end = 1; end <= terms.Count; end++)
        {
            if (end == terms.Count || terms[end] != terms[first])
            {
                builder.AddTerm(terms[first], document, end - first);
                first = end;
            }
        }
    }

    private void ReadTerms(int slot)
    {
        terms.Clear();
        foreach (var (path, value) in fields.Read([], view.Metadata(slot)))
        {
            if (value.Kind == ScalarKind.String && paths.Contains(path))
            {
                reader.Read(Encoding.UTF8.GetString(value.ToUtf8()), terms);
            }
        }

        if (readsOwnText && view.Points.Space.Unpack(view.Points.Packed(slot)).Text is { } text)
        {
            reader.Read(text, terms);
        }
    }
}
