static const double unit[2][2] = {{1.0, 0.0}, {0.0, 1.0}};

double trace(int n, double m[][2])
{
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += m[i][i] * unit[i][i];
    return sum / (float)n;
}

int main(void)
{
    double m[2][2] = {1.5, -2, 3e2, .25f};
    return trace(2, m) > 0.5;
}
